import { removeAbandoned } from "../../system/process/owned-folder.ts";

// Runs last in a remote sandbox: it ends the sandbox's other processes, and removes its folder.
await removeAbandoned(process.argv.slice(2, 3));
