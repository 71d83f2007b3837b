import type { CodegenConfig } from "@graphql-codegen/cli";

const config: CodegenConfig = {
  // In a project of your own, copy these two from cohortgate, or give the server's /graphql.
  schema: "../../schema.graphql",
  documents: ["../../queries/**/*.graphql", "src/*.graphql"],
  generates: {
    "src/generated/": {
      preset: "client",
      presetConfig: { fragmentMasking: false },
      config: {
        scalars: { UUID: "string", DateTime: "string", JSON: "unknown", Upload: "Blob" },
        strictScalars: true,
        enumsAsTypes: true,
        useTypeImports: true,
      },
    },
  },
  importExtension: ".js",
};

export default config;
