import { type ReactElement, useState } from "react";
import { useMutation } from "../../hooks/index.js";
import { Author } from "../shop/schemas.js";
import type { Visit } from "../visit.js";
import { Field, Form, Verdict } from "./field.js";

const WELLS = "/api/authors/4";

export function RenameAuthor({ visit: { trace } }: { visit: Visit }): ReactElement {
  const [name, setName] = useState("Herbert George Wells");
  const rename = useMutation(WELLS, {
    method: "PATCH",
    headers: { "content-type": "application/merge-patch+json" },
    schema: { input: Author, output: Author },
  });

  function submit(): void {
    trace.begin("Rename an author");
    void rename.mutate({ name });
  }

  return (
    <>
      <p>
        The write drops one URL from the cache. Only the cards that show this author ask again, and they share one part.
        Watch <cite>The Time Machine</cite> and <cite>The War of the Worlds</cite>.
      </p>
      <Form onSubmit={submit}>
        <Field label="New name for H. G. Wells" value={name} errors={rename.error?.fields.name} onChange={setName} />
        <button className="primary">Rename</button>
      </Form>
      <Verdict state={rename} success={`Renamed to ${rename.data?.name}.`} />
    </>
  );
}
