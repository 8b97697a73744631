export interface Plan {
  /** Divides every size and duration. 1 for a real measurement. */
  readonly shrink: number;
  /** Where each server writes a V8 CPU profile, which slows it. */
  readonly profileDir?: string;
}

/** One question about how the server scales. */
export interface Trial {
  readonly name: string;
  /** Too long to run unless it is asked for by name. */
  readonly isOptional?: boolean;
  /** Prints its figures, and resolves to whether the targets are met. A wrong result rejects. */
  run(plan: Plan): Promise<boolean>;
}

export const REPEATS = 3;

export function shrunk({ shrink }: Plan, count: number): number {
  return Math.ceil(count / shrink);
}
