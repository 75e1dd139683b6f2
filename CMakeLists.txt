# Sources, defines and flags live in native/build.json, which the other builds read too.
cmake_minimum_required(VERSION 3.19)
project(toland LANGUAGES CXX)

set(TOLAND_SANITIZE "" CACHE STRING "The sanitizers to build with: address,undefined or thread")

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

file(READ native/build.json settings)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS native/build.json)
foreach(key core threads binding node wasm defines flags)
  string(JSON count LENGTH "${settings}" ${key})
  math(EXPR last "${count} - 1")
  foreach(index RANGE ${last})
    string(JSON item GET "${settings}" ${key} ${index})
    list(APPEND ${key} ${item})
  endforeach()
endforeach()

list(APPEND core ${threads})
list(APPEND binding ${node})

add_compile_options(${flags})
if(TOLAND_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=${TOLAND_SANITIZE} -fno-sanitize-recover=all)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${TOLAND_SANITIZE})
endif()

# With CMAKE_UNITY_BUILD, each folder is one unit, so the standard headers are read far fewer times.
# Clang's analyser looks into such a unit only if it has this name.
set(grouped ${core} ${binding})
list(FILTER grouped EXCLUDE REGEX "/kernels/") # each has its own instruction set
foreach(source ${grouped})
  string(REGEX REPLACE "native/(.*)/.*" "UnifiedSource_\\1" group ${source})
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
endforeach()

find_package(Threads REQUIRED)
add_library(toland_core STATIC ${core})
set_target_properties(toland_core PROPERTIES UNITY_BUILD_MODE GROUP)
target_include_directories(toland_core PUBLIC native)
target_link_libraries(toland_core PUBLIC Threads::Threads ${CMAKE_DL_LIBS})
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # OpenMP is compiled in but not linked: native/runtime/threads.cc opens it at run time.
  target_compile_options(toland_core PRIVATE -fopenmp)
endif()

if(CMAKE_JS_VERSION)
  add_library(toland MODULE ${binding} ${CMAKE_JS_SRC})
  set_target_properties(toland PROPERTIES PREFIX "" SUFFIX ".node" UNITY_BUILD_MODE GROUP)
  target_include_directories(toland SYSTEM PRIVATE ${CMAKE_JS_INC})
  target_compile_definitions(toland PRIVATE ${defines})
  target_link_libraries(toland PRIVATE toland_core ${CMAKE_JS_LIB})
  if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    target_link_options(toland PRIVATE -Wl,-z,nodelete)
  endif()
endif()

# Zig builds the WebAssembly. This target is never built: it shows the linter that host's source.
add_library(toland_wasm_host OBJECT EXCLUDE_FROM_ALL ${wasm})
set_target_properties(toland_wasm_host PROPERTIES UNITY_BUILD OFF)
target_include_directories(toland_wasm_host PRIVATE native)

# The core's own checks need no Node, so they also run when cross-compiled.
add_executable(toland_checks native/checks/main.cc)
set_target_properties(toland_checks PROPERTIES UNITY_BUILD OFF)
target_link_libraries(toland_checks PRIVATE toland_core)
