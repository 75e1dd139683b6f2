// A race in unwinding a solve may show only once in hundreds of times, which takes minutes.
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, runNode } from "../support/helpers.js";

test("the caller's own threads are terminated 200 times in mid-solve", async () => {
  const program = join(ROOT, "test/programs/terminate-workers.mjs");
  expect(await runNode([program, "200"], { timeout: 590_000 })).toEqual({
    code: 0,
    stdout: "200 5\n",
    stderr: "",
  });
});
