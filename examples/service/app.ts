// A small service around the promise API. Each route takes JSON by POST:
//   /barycenter  { measures, weights, options? }
//   /distance    { a, b?, p? }, where b is the reference unless it is given
//   /drift       { batch }, which is compared with the reference
import Fastify, { type FastifyError, type FastifyInstance, type FastifyReply } from "fastify";
import {
  barycenter,
  compare,
  type ErrorCode,
  type MeasureInput,
  type Options,
  prepare,
  TolandError,
  wasserstein,
} from "toland";

const BODY_BYTES = 2 ** 20;
const SOLVE_MILLISECONDS = 30_000;
const STATUS: Record<ErrorCode, number> = {
  INVALID_INPUT: 400,
  LIMIT_EXCEEDED: 413,
  BUSY: 503,
  TIMEOUT: 503,
  NATIVE_UNAVAILABLE: 500,
};

/** At one batch a minute, this is about one false alarm a day. */
const DRIFT_LEVEL = 0.001;
const takesObject = { schema: { body: { type: "object" } } };

interface Bodies {
  barycenter: { measures: MeasureInput[]; weights: number[]; options?: Options };
  distance: { a: MeasureInput; b?: MeasureInput; p?: number };
  drift: { batch: MeasureInput };
}

/** It aborts at the deadline, or when the client has gone. */
function signalOf(reply: FastifyReply): AbortSignal {
  const stop = new AbortController();
  const deadline = setTimeout(
    () => stop.abort(new TolandError("BUSY", "the solve took too long")),
    SOLVE_MILLISECONDS,
  );
  reply.raw.on("close", () => {
    clearTimeout(deadline);
    if (!reply.raw.writableFinished) stop.abort();
  });
  return stop.signal;
}

/** `usual` is a sample of what the service sees on an ordinary day. */
export function buildApp(usual: MeasureInput): FastifyInstance {
  const app = Fastify({ bodyLimit: BODY_BYTES });
  const reference = prepare(usual);

  app.post<{ Body: Bodies["barycenter"] }>("/barycenter", takesObject, async ({ body }, reply) => {
    // toland checks the data. Which options a client may set is the service's decision.
    const { epsilon, debias, particles } = body.options ?? {};
    const options = { epsilon, debias, particles, signal: signalOf(reply) };
    const { measure, objective, converged, residual } = await barycenter(
      body.measures,
      body.weights,
      options,
    );
    return {
      measure: { points: [...measure.points], dim: measure.dim, masses: [...measure.masses] },
      objective,
      converged,
      residual,
    };
  });

  app.post<{ Body: Bodies["distance"] }>("/distance", takesObject, async ({ body }, reply) => {
    const { a, b = reference, p } = body;
    const { distance, converged } = await wasserstein(a, b, { p, signal: signalOf(reply) });
    return { distance, converged };
  });

  app.post<{ Body: Bodies["drift"] }>("/drift", takesObject, async ({ body }, reply) => {
    const options = { level: DRIFT_LEVEL, signal: signalOf(reply) };
    const { verdict, pValue, shifts, coordinates } = await compare(reference, body.batch, options);
    return { verdict, pValue, shifts, coordinates: coordinates?.slice(0, 5) };
  });

  app.setErrorHandler<FastifyError>((error, _, reply) => {
    const status = error instanceof TolandError ? STATUS[error.code] : (error.statusCode ?? 500);
    if (status === 503) void reply.header("retry-after", 1);
    return reply
      .code(status)
      .send(status === 500 ? { code: "INTERNAL" } : { code: error.code, message: error.message });
  });
  return app;
}
