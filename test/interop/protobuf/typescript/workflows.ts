import { ApplicationFailure, select } from 'perdure/workflow';
import { recall } from './attributes.ts';
import type { Note, Postage } from './generated/relay/v1/relay_pb.ts';
import {
  Relay,
  type RelayCarryInput,
  type RelayCarryWorkflow,
  relayWorkflows,
} from './generated/relay/v1/relay_perdure_workflow.ts';

class Carry implements RelayCarryWorkflow {
  readonly #lines: string[];
  readonly recall = recall;

  constructor(private readonly input: RelayCarryInput) {
    this.#lines = [`trip: ${input.req.title}`];
  }

  async execute() {
    const { annotate, finish } = this.input;
    while (true) {
      const next = await select({ annotate, finish });
      if (next.key === 'finish') return this.read();
      this.#lines.push(`note: ${next.value.text}`);
    }
  }

  read() {
    return { lines: this.#lines };
  }

  count({ text }: Note) {
    return { lines: this.#lines.filter((line) => line.includes(text)).length };
  }

  validateStamp({ fee }: Postage) {
    if (fee < 0) throw ApplicationFailure.create({ message: 'the fee is negative', type: 'Refused' });
  }

  stamp({ office, serial }: Postage) {
    return { lines: this.#lines.push(`stamp: ${office} ${serial}`) };
  }

  erase() {
    this.#lines.pop();
  }
}

export default relayWorkflows({
  carry: Carry,
  async register() {
    Relay.onQuery.recall(recall);
  },
  async idle() {},
  async forward({ req }) {
    await Relay.activities.ping();
    return Relay.children.deliver(await Relay.activities.inspect(req));
  },
  async deliver({ req }) {
    Relay.onQuery.recall(recall);
    return { ...req, delivered: true };
  },
});
