import { type ReactElement, useState } from "react";
import { z } from "zod";
import { useApi, useChangeSet } from "../../hooks/index.js";
import type { Visit } from "../visit.js";
import { Field, Form } from "./field.js";

const Created = z.object({ id: z.number() });
const Counted = z.object({ "@odata.count": z.number() });

interface AddAuthorProps {
  visit: Visit;
  onBookAdded: (url: string) => void;
}

export function AddAuthor({ visit: { trace, clients }, onBookAdded }: AddAuthorProps): ReactElement {
  const api = useApi();
  const { commit, error, done, loading } = useChangeSet();
  const [name, setName] = useState("Charlotte Brontë");
  const [title, setTitle] = useState("Jane Eyre");
  const [stock, setStock] = useState("");

  /** Asks the server, so that a rollback is shown and not just claimed. */
  async function countStock(): Promise<string> {
    const [authors, books] = await Promise.all(
      ["Authors", "Books"].map(async (set) => Counted.parse(await (await api(`/odata/${set}?$top=1`)).json())),
    );
    return `The server counts ${authors?.["@odata.count"]} authors and ${books?.["@odata.count"]} books.`;
  }

  async function add(year?: string): Promise<void> {
    if (loading) return;
    trace.begin("Change set");
    setStock("");
    const { ok, data } = await commit([
      { id: "author", url: "/odata/Authors", body: { name } },
      { id: "book", url: "$author/Books", body: { title, year }, schema: { output: Created } },
    ]);
    if (ok) {
      // The shelf reads the same data through the other API, whose cache has not seen these writes.
      clients.shop.invalidate("/api/books");
      onBookAdded(`/api/books/${data[1].id}`);
    }
    setStock(await countStock().catch(() => "The server could not be asked for its stock."));
  }

  const failure =
    error?.status === 422 ? `Rolled back, so neither was saved (${error.message.replace(/\.$/, "")}).` : error?.message;
  return (
    <>
      <p>
        Two writes, all or nothing. The book is posted to <code>$author/Books</code>, an author who does not exist yet.
        “Make it fail” gives the book a year that the server refuses.
      </p>
      <Form onSubmit={() => void add()}>
        <Field label="Author" value={name} errors={error?.fields["author.name"]} onChange={setName} />
        <Field label="Title" value={title} errors={error?.fields["book.title"]} onChange={setTitle} />
        <button className="primary">Add both</button>
        <button type="button" onClick={() => void add("someday")}>
          Make it fail
        </button>
      </Form>
      <p role="status" className={`verdict ${done ? "good" : error ? "bad" : ""}`}>
        {loading ? "Sending…" : (done || error) && `${failure ?? "Both were saved."} ${stock}`}
      </p>
    </>
  );
}
