// npx tsx examples/service/serve.ts
import { configure } from "toland";
import { normals } from "../lib/shapes.js";
import { buildApp } from "./app.js";

configure({ maxQueue: 100, limits: { points: 20_000, particles: 20_000 } });
// Generated waits, in milliseconds, stand for a real reference.
const normal = normals(1);
void buildApp(Array.from({ length: 5000 }, () => 20 * Math.exp(0.5 * normal())))
  .listen({ host: "127.0.0.1", port: Number(process.env.PORT ?? 3000) })
  .then((address) => console.log(address));
