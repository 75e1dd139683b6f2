// A small service around the promise API: POST /barycenter with { measures, weights, options? }.
import Fastify, { type FastifyError, type FastifyInstance } from "fastify";
import { barycenter, type ErrorCode, type MeasureInput, type Options, TolandError } from "toland";

const BODY_BYTES = 2 ** 20;
const SOLVE_MILLISECONDS = 30_000;
const STATUS: Record<ErrorCode, number> = {
  INVALID_INPUT: 400,
  LIMIT_EXCEEDED: 413,
  BUSY: 503,
  NATIVE_UNAVAILABLE: 500,
};

interface Body {
  measures: MeasureInput[];
  weights: number[];
  options?: Options;
}

export function buildApp(): FastifyInstance {
  const app = Fastify({ bodyLimit: BODY_BYTES });

  app.post<{ Body: Body }>(
    "/barycenter",
    { schema: { body: { type: "object" } } },
    async (request, reply) => {
      const stop = new AbortController();
      const deadline = setTimeout(
        () => stop.abort(new TolandError("BUSY", "the solve took too long")),
        SOLVE_MILLISECONDS,
      );
      // The response closes when it has been sent, or when the client has gone.
      reply.raw.on("close", () => {
        clearTimeout(deadline);
        stop.abort();
      });
      // toland checks the data. Which options a client may set is the service's decision.
      const { measures, weights, options } = request.body;
      const { epsilon, debias, particles } = options ?? {};
      const { measure, objective, converged, residual } = await barycenter(measures, weights, {
        epsilon,
        debias,
        particles,
        signal: stop.signal,
      });
      return {
        measure: { points: [...measure.points], dim: measure.dim, masses: [...measure.masses] },
        objective,
        converged,
        residual,
      };
    },
  );

  app.setErrorHandler<FastifyError>((error, _, reply) => {
    const status = error instanceof TolandError ? STATUS[error.code] : (error.statusCode ?? 500);
    if (status === 503) void reply.header("retry-after", 1);
    return reply
      .code(status)
      .send(status === 500 ? { code: "INTERNAL" } : { code: error.code, message: error.message });
  });
  return app;
}
