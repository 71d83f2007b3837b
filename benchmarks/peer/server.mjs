// PostGraphile 5 with its production settings, on Node's own HTTP server.
import { createServer } from "node:http";
import { PgSimplifyInflectionPreset } from "@graphile/simplify-inflection";
import { postgraphile } from "postgraphile";
import { makePgService } from "postgraphile/adaptors/pg";
import { grafserv } from "postgraphile/grafserv/node";
import { PostGraphileAmberPreset } from "postgraphile/presets/amber";
import { PgLazyJWTPreset } from "postgraphile/presets/lazy-jwt";

const { DATABASE_URL, POOL_SIZE, PORT, SECRET_KEY } = process.env;

const preset = {
  extends: [PostGraphileAmberPreset, PgLazyJWTPreset, PgSimplifyInflectionPreset],
  // Without Relay's ids, a column named id keeps its name. Every index that it uses exists.
  disablePlugins: ["NodePlugin", "PgIndexBehaviorsPlugin"],
  plugins: [
    {
      name: "PlainIds",
      inflection: {
        replace: {
          _attributeName: (previous, _options, details) =>
            details.attributeName === "id" ? "id" : previous(details),
        },
      },
    },
  ],
  pgServices: [
    makePgService({
      connectionString: DATABASE_URL,
      poolConfig: { max: Number(POOL_SIZE), idleTimeoutMillis: 0 },
      pubsub: false,
    }),
  ],
  schema: { pgJwtSecret: SECRET_KEY, defaultBehavior: "+list -insert -update -delete" },
  grafserv: { graphiql: false, watch: false, websockets: false },
  grafast: { explain: false },
};

const instance = postgraphile(preset);
await instance.getSchema();
const server = createServer();
await instance.createServ(grafserv).addTo(server);
server.listen(Number(PORT), "127.0.0.1");
