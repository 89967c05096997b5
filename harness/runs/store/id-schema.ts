import * as z from "zod";

/** Ids are used as folder and ref names, so they allow only safe characters. */
export const idSchema = z.string().regex(/^[a-z\d][a-z\d-]*$/);
