import { type ReactElement, useState } from "react";
import { BatchProvider } from "../../hooks/index.js";
import type { Visit } from "../visit.js";
import { AddAuthor } from "./add-author.js";
import { FailingCall } from "./failing-call.js";
import { ForgotPassword } from "./forgot-password.js";
import { RenameAuthor } from "./rename-author.js";
import { ThrottledPart } from "./throttled-part.js";

interface TriesProps {
  visit: Visit;
  onBookAdded: (url: string) => void;
}

export function Tries({ visit, onBookAdded }: TriesProps): ReactElement {
  const [chosen, setChosen] = useState<string>();
  const tries: Record<string, ReactElement> = {
    "Change set": (
      <BatchProvider api={visit.clients.atomic}>
        <AddAuthor visit={visit} onBookAdded={onBookAdded} />
      </BatchProvider>
    ),
    "Failing call": <FailingCall visit={visit} />,
    "Throttled part": <ThrottledPart visit={visit} />,
    "Rename an author": <RenameAuthor visit={visit} />,
    "Forgot password": <ForgotPassword visit={visit} />,
  };

  return (
    <section className="tries" aria-labelledby="tries-title">
      <div className="rule">
        <h2 id="tries-title">Things to try</h2>
      </div>
      <div className="choices">
        {Object.keys(tries).map((name) => (
          <button
            key={name}
            aria-expanded={chosen === name}
            aria-controls="try"
            onClick={() => setChosen(chosen === name ? undefined : name)}
          >
            {name}
          </button>
        ))}
      </div>
      <div id="try" key={visit.number} className="try" hidden={chosen === undefined}>
        {chosen !== undefined && tries[chosen]}
      </div>
    </section>
  );
}
