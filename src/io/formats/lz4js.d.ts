declare module "lz4js" {
  export function decompressFrame(input: Uint8Array, output: Uint8Array): number;
  export function decompressBlock(
    input: Uint8Array,
    output: Uint8Array,
    inputStart: number,
    inputLength: number,
    outputStart: number,
  ): number;
}
