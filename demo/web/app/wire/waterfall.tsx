import type { CSSProperties, ReactElement } from "react";
import { toneOf } from "../status.js";
import { count, duration, pathOf } from "../words.js";
import { endOf, type Part, type Trip } from "./trace.js";

interface WaterfallProps {
  trips: readonly Trip[];
  now: number;
  /** The milliseconds that the full width stands for. */
  span: number;
  onOpen: (trip: number) => void;
}

export function titleOf({ event, endpoint, parts }: Trip): string {
  const call = event.batched ? undefined : parts[0]?.call;
  return call ? `${call.method} ${pathOf(call.url)}` : `POST ${pathOf(endpoint)}`;
}

function CallChip({ part: { call, ending } }: { part: Part }): ReactElement {
  const path = pathOf(call.url).replace(/^\/(api|odata)\/|\?.*/g, "");
  const tone = toneOf(ending?.status);
  return (
    <span className={`chip ${tone}`}>
      {call.method !== "GET" && `${call.method} `}
      {path}
      {(tone === "bad" || tone === "held") && <b> {ending?.status || "failed"}</b>}
    </span>
  );
}

export function Waterfall({ trips, now, span, onOpen }: WaterfallProps): ReactElement {
  if (!trips[0]) return <p className="waterfall quiet">Nothing has been sent.</p>;
  const origin = trips[0].start;

  function placeOf(trip: Trip): CSSProperties {
    const length = Math.max(0, (endOf(trip) ?? now) - trip.start);
    return { left: `${((trip.start - origin) / span) * 100}%`, width: `${(length / span) * 100}%` };
  }

  return (
    <div className="waterfall">
      <p className="axis" aria-hidden="true">
        <span>Click a row to open it</span>
        <span>0</span>
        <span>{duration(span)}</span>
      </p>
      <ol aria-label="HTTP requests">
        {trips.map((trip) => {
          const { batched } = trip.event;
          const status = trip.parts[0]?.ending?.status;
          const tone = endOf(trip) === undefined ? "pending" : batched ? "good" : toneOf(status);
          return (
            <li key={trip.number}>
              <button
                className={batched ? "trip batch" : "trip"}
                aria-haspopup="dialog"
                onClick={() => onOpen(trip.number)}
              >
                <span className="name">
                  {titleOf(trip)} {batched && <small>{count(trip.parts.length, "part")}</small>}
                </span>
                <span className="track">
                  <i className={tone} style={placeOf(trip)} />
                </span>
                {batched && (
                  <span className="chips" aria-hidden="true">
                    {trip.parts.map((part) => (
                      <CallChip key={part.call.number} part={part} />
                    ))}
                  </span>
                )}
              </button>
            </li>
          );
        })}
      </ol>
    </div>
  );
}
