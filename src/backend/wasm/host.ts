// One instance of the WebAssembly core, with the functions that native/binding/wasm.cc imports.
import { type ErrorCode, TolandError } from "../../errors.js";
import { type Exports, WebAssembly } from "./api.js";

/** In the order of `Value::Type`. */
const TYPES: ((value: unknown) => boolean)[] = [
  (value) => value === undefined,
  (value) => typeof value === "number",
  (value) => typeof value === "string",
  (value) => typeof value === "function",
  Array.isArray,
  (value) => typeof value === "object" && value !== null,
];
/** By tag, since an array may come from another realm. */
const WIDTHS: Record<string, number | undefined> = { Float64Array: 8, Uint32Array: 4 };
/** WASI's error for a file that is not open. The core has no files. */
const BAD_FILE = 8;

type Numbers = Float64Array | Uint32Array;

export class CoreInstance {
  /** The values of the call in progress. The core names them by their index, and 0 is none. */
  private values: unknown[] = [];
  /** The core's string literals, by address. */
  private readonly keys = new Map<number, string>();
  private readonly exports: Exports;

  constructor(module: object) {
    const imports = { host: this.host(), wasi_snapshot_preview1: this.system() };
    this.exports = new WebAssembly.Instance(module, imports).exports;
    this.exports._initialize();
  }

  /** It only ever grows. */
  get bytes(): number {
    return this.buffer.byteLength;
  }

  /** If this throws, the instance must not be used again. */
  run(name: string, args: unknown[]): unknown {
    this.values = [undefined, name, args];
    const result = this.values[this.exports.run(1, 2)];
    this.values = [];
    return result;
  }

  private get buffer(): ArrayBuffer {
    return this.exports.memory.buffer;
  }

  /** An address arrives as a signed number, which is negative beyond 2 GiB. */
  private numbersAt(address: number, length: number, width: number): Numbers {
    return new (width === 8 ? Float64Array : Uint32Array)(this.buffer, address >>> 0, length);
  }

  private textAt(address: number): string {
    const bytes = new Uint8Array(this.buffer, address >>> 0);
    return String.fromCharCode(...bytes.subarray(0, bytes.indexOf(0)));
  }

  private host() {
    const at = <T>(handle: number) => this.values[handle] as T;
    const keep = (value: unknown) => this.values.push(value) - 1;
    const keyAt = (address: number) => {
      const key = this.keys.get(address) ?? this.textAt(address);
      this.keys.set(address, key);
      return key;
    };
    return {
      is: (value: number, type: number) => TYPES[type](at(value)),
      isTruthy: (value: number) => Boolean(at(value)),
      numberOf: at<number>,
      property: (object: number, key: number) =>
        keep(at<Record<string, unknown>>(object)[keyAt(key)]),
      item: (array: number, index: number) => keep(at<unknown[]>(array)[index]),
      lengthOf: (list: number) => at<ArrayLike<unknown>>(list).length,
      call: (callee: number, first: number, second: number) =>
        at<(first: number, second: number) => number>(callee)(first, second),
      widthOf: (value: number) =>
        WIDTHS[at<Numbers | undefined>(value)?.[Symbol.toStringTag] ?? ""] ?? 0,
      write: (list: number, address: number) => {
        const from = at<Numbers | string>(list);
        if (typeof from !== "string")
          return this.numbersAt(address, from.length, from.BYTES_PER_ELEMENT).set(from);
        const to = new Uint8Array(this.buffer, address >>> 0, from.length);
        for (let i = 0; i < to.length; i++) to[i] = from.charCodeAt(i);
      },
      newNumber: keep,
      newBoolean: (flag: number) => keep(flag !== 0),
      newTypedArray: (address: number, length: number, width: number) =>
        keep(this.numbersAt(address, length, width).slice()),
      newArray: () => keep([]),
      newObject: () => keep({}),
      push: (array: number, item: number) => at<unknown[]>(array).push(at(item)),
      set: (object: number, key: number, value: number) => {
        at<Record<string, unknown>>(object)[keyAt(key)] = at(value);
      },
      fail: (code: number, message: number) => {
        throw new TolandError(this.textAt(code) as ErrorCode, this.textAt(message));
      },
    };
  }

  /** The core needs a clock. The rest of WASI is only linked in for the C++ library's last words. */
  private system(): object {
    const clock = (_id: number, _precision: bigint, address: number) => {
      const nanoseconds = BigInt(Math.round(1e6 * performance.now()));
      new DataView(this.buffer).setBigUint64(address >>> 0, nanoseconds, true);
      return 0;
    };
    return new Proxy(
      {},
      { get: (_, name) => (name === "clock_time_get" ? clock : () => BAD_FILE) },
    );
  }
}
