// Compiled by types.test.ts, and never run.
import * as v from "valibot";
import { expectTypeOf } from "vitest";
import { z } from "zod";
import * as hooks from "../../../demo/web/hooks/index.js";

const Book = z.object({ title: z.string(), year: z.string().transform(Number) });
const Author = v.object({ name: v.string() });
type Book = { title: string; year: number };

expectTypeOf(hooks.useResource("/").data).toBeUnknown();
expectTypeOf(hooks.useResource("/", { schema: Book }).data).toEqualTypeOf<Book | undefined>();
expectTypeOf(hooks.useSuspenseResource("/", { schema: Author }).data).toEqualTypeOf<{ name: string }>();
expectTypeOf(hooks.useCollection("/", { schema: Book }).items).toEqualTypeOf<readonly Book[] | undefined>();

const { mutate } = hooks.useMutation("/", { schema: { input: Book, output: Author } });
expectTypeOf(mutate).parameters.toEqualTypeOf<[{ title: string; year: string }]>();
const outcome = await mutate({ title: "Emma", year: "1815" });
if (outcome.ok) expectTypeOf(outcome.data).toEqualTypeOf<{ name: string }>();
else expectTypeOf(outcome.error).toEqualTypeOf<hooks.ApiError>();
await hooks.useMutation("/").mutate();

const set = await hooks.useChangeSet().commit([{ url: "/" }, { url: "/", schema: { output: Book } }]);
if (set.ok) expectTypeOf(set.data).toEqualTypeOf<[unknown, Book]>();
