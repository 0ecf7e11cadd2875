import type { MessageInfo, SentCall } from "onetrip";
import type { ReactElement } from "react";
import { Status } from "../status.js";
import { duration, pathOf } from "../words.js";
import type { Ending, Part } from "./trace.js";

export function Text({ title, text }: { title: string; text: string }): ReactElement {
  return (
    <div>
      <h3 className="eyebrow">{title}</h3>
      <pre>{text}</pre>
    </div>
  );
}

function indented(text: string): string {
  try {
    return JSON.stringify(JSON.parse(text), null, 2);
  } catch {
    return text;
  }
}

function print(firstLine: string, message: MessageInfo): string {
  const head = [firstLine, ...Object.entries(message.headers).map(([name, value]) => `${name}: ${value}`)];
  return `${head.join("\n")}\n\n${indented(message.text() ?? "")}`.trimEnd();
}

function printEnding(ending: Ending | undefined): string {
  if (!ending) return "Waiting…";
  const { status, answer, retryIn, error } = ending;
  if (answer) return print(String(status), answer);
  if (retryIn === undefined) return String(error);
  return `${status || "No answer"}\n\nThe caller does not see this. The call goes again after ${duration(retryIn)}.`;
}

function nameOf(call: SentCall | undefined): string {
  return call ? (call.id ?? call.wireId ?? pathOf(call.url)) : "an earlier call";
}

interface PartViewProps {
  part: Part;
  /** The calls that this one may depend on. */
  calls: readonly SentCall[];
  open: boolean;
}

export function PartView({ part: { call, ending }, calls, open }: PartViewProps): ReactElement {
  const line = `${call.method} ${pathOf(call.url)}`;
  const prerequisites = call.dependsOn.map((number) => nameOf(calls.find((other) => other.number === number)));
  return (
    <li>
      <details open={open}>
        <summary>
          <Status status={ending?.status} />
          <code>{line}</code>
          {call.id !== undefined && <span className="tag">id {call.id}</span>}
          {call.wireId !== undefined && <span className="tag">wire id {call.wireId}</span>}
          {prerequisites.length > 0 && <span className="tag">depends on {prerequisites.join(", ")}</span>}
          {call.changeSet !== undefined && <span className="tag">change set</span>}
        </summary>
        <div className="exchange">
          <Text title="Request" text={print(line, call)} />
          <Text title="Reply" text={printEnding(ending)} />
        </div>
      </details>
    </li>
  );
}
