import { removeAbandoned } from "../../system/process/owned-folder.ts";

// The last process of a remote sandbox.
await removeAbandoned(process.argv.slice(2, 3));
