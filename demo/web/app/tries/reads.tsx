import type { BatchFetch } from "onetrip";
import { type ReactElement, useState } from "react";
import { z } from "zod";
import { Status } from "../status.js";

interface Read {
  readonly url: string;
  readonly status?: number;
  readonly text?: string;
}

/** The one line worth showing of a book, of an OData error, or of a 424 that the client made. */
const Gist = z.union([
  z.object({ detail: z.string() }).transform(({ detail }) => detail),
  z.object({ title: z.string() }).transform(({ title }) => title),
  z.object({ error: z.object({ message: z.string() }) }).transform(({ error }) => error.message),
]);

async function read(api: BatchFetch, url: string): Promise<Read> {
  try {
    const response = await api(url);
    const body: unknown = await response.json().catch(() => undefined);
    return { url, status: response.status, text: Gist.safeParse(body).data ?? response.statusText };
  } catch (error) {
    return { url, status: 0, text: String(error) };
  }
}

/** Makes plain calls in one tick, and keeps what each caller got. */
export function useReads(): [reads: readonly Read[], send: (api: BatchFetch, urls: readonly string[]) => void] {
  const [reads, setReads] = useState<readonly Read[]>([]);

  function send(api: BatchFetch, urls: readonly string[]): void {
    const waiting = urls.map((url): Read => ({ url }));
    setReads(waiting);
    for (const mine of waiting) {
      void read(api, mine.url).then((result) => setReads((all) => all.map((each) => (each === mine ? result : each))));
    }
  }

  return [reads, send];
}

export function Reads({ reads }: { reads: readonly Read[] }): ReactElement {
  return (
    <ul className="reads" aria-label="What each caller got" aria-live="polite">
      {reads.map(({ url, status, text }) => (
        <li key={url}>
          <Status status={status} /> <code>{url.replace(/\?.*/, "")}</code> <span>{text ?? "Waiting…"}</span>
        </li>
      ))}
    </ul>
  );
}
