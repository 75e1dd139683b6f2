export type ErrorCode =
  "INVALID_INPUT" | "LIMIT_EXCEEDED" | "BUSY" | "NATIVE_UNAVAILABLE" | "TIMEOUT";

/** Every refusal of the library. Branch on `code`; the message is for people. */
export class TolandError extends Error {
  override readonly name = "TolandError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** A value as an error message shows it: short, and without running any of its code. */
export function describe(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  }
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  if (Array.isArray(value) || ArrayBuffer.isView(value)) {
    return "length" in value ? `an array of length ${String(value.length)}` : "a DataView";
  }
  return "an object";
}

export function invalid(message: string): TolandError {
  return new TolandError("INVALID_INPUT", message);
}

export function mustBe(place: string, expected: string, got: unknown): TolandError {
  return invalid(`${place} must be ${expected}, got ${describe(got)}`);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** An error as plain data, to cross a thread or a network. */
export interface ErrorData {
  code?: ErrorCode;
  message: string;
}

export function errorToData(error: unknown): ErrorData {
  const message = messageOf(error);
  return error instanceof TolandError ? { code: error.code, message } : { message };
}

export function errorFromData({ code, message }: ErrorData): Error {
  return code === undefined ? new Error(message) : new TolandError(code, message);
}

/** Runs `work`, and reports a failed allocation as LIMIT_EXCEEDED. */
export function guardMemory<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (
      error instanceof RangeError &&
      /allocation failed|(?:array|buffer) length/i.test(error.message)
    ) {
      throw new TolandError("LIMIT_EXCEEDED", "the call ran out of memory", { cause: error });
    }
    throw error;
  }
}
