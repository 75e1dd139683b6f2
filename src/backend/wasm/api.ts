// The part of the WebAssembly API that is used here. Node's types leave it to the DOM's.
export interface Exports {
  memory: { buffer: ArrayBuffer };
  _initialize(): void;
  run(name: number, args: number): number;
}

export const { WebAssembly } = globalThis as unknown as {
  WebAssembly: {
    Module: new (bytes: Uint8Array) => object;
    Instance: new (module: object, imports: object) => { exports: Exports };
  };
};
