import { type ReactElement, useState } from "react";
import { BatchProvider } from "../hooks/index.js";
import { FIRST_SETTINGS, type Settings } from "./settings.js";
import { ResetButton } from "./shop/reset-button.js";
import { Shelf } from "./shop/shelf.js";
import { Tries } from "./tries/tries.js";
import { createVisit } from "./visit.js";
import { WirePanel } from "./wire/panel.js";
import { Recorder } from "./wire/recorder.js";

export function App(): ReactElement {
  const [visit, setVisit] = useState(() => createVisit(1, FIRST_SETTINGS));
  const [added, setAdded] = useState<readonly string[]>([]);
  const { trace, clients } = visit;

  function reload(change: Partial<Settings> = {}): void {
    setVisit((last) => createVisit(last.number + 1, { ...last.settings, ...change }));
    setAdded([]);
  }

  return (
    <BatchProvider api={clients.shop}>
      {Object.entries(clients).map(([name, api]) => (
        <BatchProvider key={name} api={api}>
          <Recorder client={name} trace={trace} />
        </BatchProvider>
      ))}
      <div className="page">
        <header className="masthead">
          <p className="brand">
            <img src="/icon.svg" alt="" width="24" height="24" />
            onetrip <span>demo</span>
          </p>
          <h1>
            The <em>One Trip</em> Bookshop
          </h1>
          <p className="lede">
            Every card, author and review list here fetches for itself. The calls of each tick leave as one request.
            Switch batching off to see what that saves.
          </p>
        </header>
        <WirePanel visit={visit} onReload={reload} />
        <main>
          <Tries visit={visit} onBookAdded={(url) => setAdded((urls) => [url, ...urls])} />
          <Shelf key={visit.number} added={added} onAction={(label) => trace.begin(label)} />
        </main>
        <footer>
          <p>The books are in the public domain. The reviews are sample text. Changes live in the server’s memory.</p>
          <ResetButton onReset={() => reload()} />
        </footer>
      </div>
    </BatchProvider>
  );
}
