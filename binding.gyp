# Sources, defines and flags live in native/build.json, which the other builds read too.
{
  "variables": {
    "flags": ["<!@(node -p \"require('./native/build.json').flags.join(' ')\")"],
  },
  "targets": [
    {
      "target_name": "toland",
      "sources": [
        "<!@(node -p \"require('./native/build.json').core.join(' ')\")",
        "<!@(node -p \"require('./native/build.json').threads.join(' ')\")",
        "<!@(node -p \"require('./native/build.json').binding.join(' ')\")",
        "<!@(node -p \"require('./native/build.json').node.join(' ')\")",
      ],
      "defines": ["<!@(node -p \"require('./native/build.json').defines.join(' ')\")"],
      "include_dirs": ["native", "<!(node -p \"require('node-addon-api').include_dir\")"],
      "cflags_cc!": ["-fno-exceptions", "-fno-rtti"],
      "cflags_cc": ["<@(flags)"],
      "conditions": [
        # OpenMP is compiled in but not linked: native/runtime/threads.cc opens it at run time.
        ["OS=='linux'", {
          "cflags_cc": ["-fopenmp"],
          "ldflags": ["-Wl,-z,nodelete"],
          "libraries": ["-ldl"],
        }],
        # Node's settings switch off the standard library's exceptions, which the core relies on.
        ["OS=='win'", {
          "defines!": ["_HAS_EXCEPTIONS=0"],
          "defines": ["_HAS_EXCEPTIONS=1", "NOMINMAX"],
        }],
      ],
      "xcode_settings": {
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        "GCC_ENABLE_CPP_RTTI": "YES",
        "MACOSX_DEPLOYMENT_TARGET": "11.0",
        "OTHER_CPLUSPLUSFLAGS": ["<@(flags)"],
      },
      # The kernels need GCC's vector extensions, which MSVC lacks.
      "msbuild_toolset": "ClangCL",
      "msvs_settings": {
        "VCCLCompilerTool": {
          "ExceptionHandling": 1,
          "AdditionalOptions": ["/utf-8", "/clang:-O3", "/clang:-ffp-contract=fast"],
        },
      },
    },
  ],
}
