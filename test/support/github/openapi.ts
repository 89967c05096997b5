import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import { ROOT } from "../project.ts";

const FILE = join(ROOT, "test/real/parts/.cache/api.github.com.json");

/** Only `npm run test:real` downloads GitHub's OpenAPI description. */
export const hasOpenApi = existsSync(FILE);

const description = hasOpenApi ? JSON.parse(readFileSync(FILE, "utf8")) : undefined;

export function requireOpenApi() {
  if (!hasOpenApi) throw new Error(`${FILE} is missing. \`npm run test:real\` downloads it.`);
}

const options = { strict: false, validateFormats: false };
const forBodies = new Ajv(options);
const forParameters = new Ajv({ ...options, coerceTypes: true });

const resolved = (node) =>
  node.$ref
    ?.split("/")
    .slice(1)
    .reduce((parent, key) => parent[key], description) ?? node;

/** With no reference left, and with no room for a field that is not described: GitHub would ignore a misspelt one. */
function strictly(node) {
  if (Array.isArray(node)) return node.map(strictly);
  if (typeof node !== "object" || node === null) return node;
  const schema = Object.fromEntries(Object.entries(resolved(node)).map(([key, value]) => [key, strictly(value)]));
  if (!schema.type) delete schema.nullable;
  return schema.type === "object" && schema.properties ? { additionalProperties: false, ...schema } : schema;
}

function operationFor(method, path) {
  const fitting = Object.entries(description.paths).flatMap(([template, operations]) => {
    const operation = operations[method.toLowerCase()];
    const pattern = template.replace(/\{([^}]+)\}/g, (_, name) => `(?<${name.replace(/\W/g, "_")}>[^/]+)`);
    const match = operation && new RegExp(`^${pattern}$`).exec(path);
    return match ? [{ operation, inPath: { ...match.groups } }] : [];
  });
  return fitting.sort((a, b) => Object.keys(a.inPath).length - Object.keys(b.inPath).length)[0];
}

/** How a request departs from GitHub's OpenAPI description. */
export function faultsOf({ method, url, body }) {
  requireOpenApi();
  const { pathname, searchParams } = new URL(url, "http://stand-in");
  const { operation, inPath } = operationFor(method, pathname) ?? {};
  if (!operation) return ["there is no such operation"];

  const parameters = (operation.parameters ?? []).map(resolved);
  const parametersSchema = strictly({
    type: "object",
    properties: Object.fromEntries(parameters.map(({ name, schema }) => [name, schema])),
    required: parameters.filter(({ required }) => required).map(({ name }) => name),
  });
  const bodySchema = operation.requestBody?.content["application/json"].schema;
  const faults = (ajv, schema, value) => (ajv.validate(schema, value) ? [] : [JSON.stringify(ajv.errors)]);
  return [
    ...(operation.deprecated ? ["it is deprecated"] : []),
    ...faults(forParameters, parametersSchema, { ...inPath, ...Object.fromEntries(searchParams) }),
    ...(bodySchema ? faults(forBodies, strictly(bodySchema), body ?? {}) : body ? ["it takes no body"] : []),
  ];
}
