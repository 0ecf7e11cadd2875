export interface Violation {
  propertyPath: string;
  message: string;
}

/** An error that the client is told about, in the style of the API that it called. */
export class Problem extends Error {
  readonly status: number;
  readonly violations: Violation[];

  constructor(status: number, message: string, violations: Violation[] = []) {
    super(message);
    this.status = status;
    this.violations = violations;
  }

  static invalid(violations: Violation[]): Problem {
    const lines = violations.map(({ propertyPath, message }) => `${propertyPath}: ${message}`);
    return new Problem(422, lines.join("\n"), violations);
  }
}
