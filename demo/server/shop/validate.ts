import { Problem, type Violation } from "../problem.js";
import type { Data } from "./data.js";
import { models, type Field, type TableName, type Values } from "./model.js";

export const BLANK = "This value should not be blank.";

/** Picks a table's fields from `input`, or throws a 422 that lists all that is wrong. */
export function validate(data: Data, table: TableName, input: Record<string, unknown>): Values {
  const { fields, parent } = models[table];
  const values: Values = {};
  const violations: Violation[] = [];
  const take = (propertyPath: string, message: string | undefined): void => {
    if (message) violations.push({ propertyPath, message });
    else values[propertyPath] = (input[propertyPath] ?? null) as Values[string];
  };

  for (const [name, field] of Object.entries(fields)) take(name, complaint(field, input[name]));
  if (parent) {
    const id = input[parent.field] ?? null;
    const exists = typeof id === "number" && data.find(parent.table, id);
    take(parent.field, exists ? undefined : id === null ? BLANK : `This ${parent.field} does not exist.`);
  }
  if (violations.length > 0) throw Problem.invalid(violations);
  return values;
}

function complaint(field: Field, value: unknown): string | undefined {
  if (value === undefined || value === null) return field.optional ? undefined : BLANK;
  if (field.kind === "integer") {
    const fits = typeof value === "number" && Number.isInteger(value) && value >= field.min && value <= field.max;
    return fits ? undefined : `This value should be a whole number from ${field.min} to ${field.max}.`;
  }
  if (typeof value !== "string") return "This value should be a string.";
  if (!field.optional && value.trim() === "") return BLANK;
  return value.length > field.maxLength ? `This value should have ${field.maxLength} characters or fewer.` : undefined;
}
