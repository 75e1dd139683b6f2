// What the file of a public call provides.
import type { Reader, Size } from "../../measure/input/reader.js";
import type { OptionRules, Settings } from "../../options.js";
import type { Session } from "../../solvers/session.js";
import type { Convergence } from "../../types.js";

/** `toland/sync` blocks; `toland` and the queue's client return promises. */
export type Mode = "blocking" | "promise";
export type Returns<M extends Mode, Result> = M extends "promise" ? Promise<Result> : Result;

export type Answer = Convergence | Convergence[];

/** A call cut into smaller ones, which may run anywhere. */
export interface Parts {
  args: unknown[][];
  join: (answers: Answer[]) => Answer;
}

/** `Blocking` and `Promised` are its public signatures. */
export interface Call<
  Args extends unknown[] = unknown[],
  Blocking = unknown,
  Promised = unknown,
> extends OptionRules {
  /** How many arguments come before the options. */
  arity: number;
  /** Puts the arguments in their places, where some may be left out. */
  arrange?(args: unknown[]): unknown[];
  /** Checks and copies the arguments. What it returns is itself valid as arguments. */
  read(reader: Reader, args: unknown[]): Args;
  run(session: Session, ...args: Args): Answer;
  /** Whether its size bounds it to about 100 µs, which is less than the way to another thread. */
  isBrief?(size: Size, settings: Settings): boolean;
  /** Cuts it into parts of at most `size` queries. */
  split?(settings: Settings, size: number, ...args: Args): Parts;
  /** Only a type: never set. */
  signatures?: { blocking: Blocking; promise: Promised };
}
