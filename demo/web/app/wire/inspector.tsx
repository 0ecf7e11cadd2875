import { type ReactElement, useEffect, useRef, useState } from "react";
import { count, duration, size } from "../words.js";
import { PartView, Text } from "./part-view.js";
import { endOf, type Run, type Trip } from "./trace.js";
import { titleOf } from "./waterfall.js";

interface InspectorProps {
  trip: Trip;
  run: Run;
  onClose: () => void;
}

export function Inspector({ trip, run, onClose }: InspectorProps): ReactElement {
  const dialog = useRef<HTMLDialogElement>(null);
  const [raw, setRaw] = useState(false);
  useEffect(() => dialog.current?.showModal(), []);

  const { batched, bytes } = trip.event;
  const end = endOf(trip);
  const calls = run.trips.flatMap(({ client, event }) => (client === trip.client ? event.calls : []));
  const facts = [
    batched ? count(trip.parts.length, "part") : "Not batched",
    bytes && `${size(bytes)} sent`,
    end === undefined ? "in flight" : duration(end - trip.start),
  ];

  return (
    <dialog ref={dialog} className="inspector" aria-labelledby="inspector-title" closedby="any" onClose={onClose}>
      <div className="inspector-head">
        <div>
          <h2 id="inspector-title">{titleOf(trip)}</h2>
          <p>{facts.filter(Boolean).join(" · ")}</p>
        </div>
        {trip.wire && (
          <div className="segments" role="radiogroup" aria-label="View">
            {[false, true].map((value) => (
              <label key={String(value)}>
                <input type="radio" name="view" checked={raw === value} onChange={() => setRaw(value)} />
                {value ? "Raw" : "Parts"}
              </label>
            ))}
          </div>
        )}
        <button onClick={() => dialog.current?.close()}>Close</button>
      </div>
      {raw && trip.wire ? (
        <div className="exchange raw">
          <Text title="Request body" text={trip.wire.request} />
          <Text title="Reply body" text={trip.wire.reply} />
        </div>
      ) : (
        <ol className="parts">
          {trip.parts.map((part, index) => (
            <PartView key={part.call.number} part={part} calls={calls} open={index === 0 || trip.parts.length < 4} />
          ))}
        </ol>
      )}
    </dialog>
  );
}
