declare module "node-gyp-build" {
  /** Loads the package's local build, or else its prebuild for this platform. */
  export default function load(packageRoot: string): unknown;
}
