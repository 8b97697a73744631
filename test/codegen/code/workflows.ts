// The workflows of the Workshop service, in every form that they can take.
import { mergeWorkflows } from 'perdure/codegen/workflow';
import { ApplicationFailure, select, sideEffect, sleep, workflowInfo } from 'perdure/workflow';
import type { Part } from '../generated/workshop/v1/workshop_pb.ts';
import {
  defineWorkshopGreet,
  Workshop,
  type WorkshopRepairInput,
  type WorkshopRepairWorkflow,
  workshopWorkflows,
} from '../generated/workshop/v1/workshop_perdure_workflow.ts';
import { scripts } from './scripts.ts';

class Repair implements WorkshopRepairWorkflow {
  readonly #parts: Part[] = [];
  readonly #rings: string[] = [];
  #opening = '';
  #discounted = 0n;

  constructor(private readonly input: WorkshopRepairInput) {}

  async initialize() {
    this.#opening = await sideEffect(() => `opened ${this.input.req.ticket}`);
  }

  async execute() {
    const { addPart, cancelSignal, ring } = this.input;
    while (true) {
      const next = await select({ addPart, cancelSignal, ring });
      if (next.key === 'cancelSignal') return this.progress();
      if (next.key === 'addPart') this.#parts.push(next.value);
      else this.#rings.push(next.value.reason);
    }
  }

  progress() {
    const cents = this.#parts.reduce((sum, part) => sum + part.cents, this.input.req.cents - this.#discounted);
    return { lines: [this.#opening, ...this.#parts.map(({ name }) => name)], cents };
  }

  priceOf({ name }: Part) {
    return { value: this.#parts.find((part) => part.name === name)?.cents ?? 0n };
  }

  alarmProgress() {
    return { reasons: this.#rings };
  }

  validateDiscount({ cents }: Part) {
    if (cents <= 0n) throw ApplicationFailure.nonRetryable(`A discount of ${cents} is none.`, 'NoDiscount');
  }

  async discount({ cents }: Part) {
    this.#discounted += cents;
    return this.progress();
  }
}

const greet = defineWorkshopGreet(async ({ req }) => ({ lines: [`Hello ${req.ticket}`, workflowInfo().workflowType] }));

export { greet, greet as 'workshop.v1.Welcome' };

export default mergeWorkflows(
  workshopWorkflows({
    repair: Repair,
    sweep: () => ({ execute() {} }),
    takeStock: () => ({ execute: () => ({ lines: ['bell'] }) }),
    store: async () => void (await sleep('30 days')),
    echo: ({ req }) => Workshop.activities.echo(req, { taskQueue: workflowInfo().taskQueue }),
  }),
  workshopWorkflows({
    script(input) {
      const script = scripts({ greet: greet.inline })[input.req.ticket];
      return {
        execute: async () => ({ lines: (await script?.(input)) ?? [] }),
        discount: ({ cents }) => ({ cents }),
      };
    },
  }),
);
