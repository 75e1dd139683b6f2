// npx tsx examples/service/serve.ts
import { configure } from "toland";
import { buildApp } from "./app.js";

configure({ maxQueue: 100, limits: { points: 20_000, particles: 20_000 } });
void buildApp()
  .listen({ host: "127.0.0.1", port: Number(process.env.PORT ?? 3000) })
  .then((address) => console.log(address));
