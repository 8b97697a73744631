// The workflows of the Freight service, which others call from another namespace.
import { ApplicationFailure, condition, select, TemporalFailure } from 'perdure/workflow';
import type { Crate } from '../generated/freight/v1/freight_pb.ts';
import {
  Freight,
  type FreightShipInput,
  type FreightShipWorkflow,
  freightWorkflows,
} from '../generated/freight/v1/freight_perdure_workflow.ts';

class Ship implements FreightShipWorkflow {
  readonly #labels: string[] = [];
  #tons = 0;
  #hasDeparted = false;
  #weighing = 0;

  constructor(private readonly input: FreightShipInput) {}

  async execute() {
    const { load, ring, depart } = this.input;
    while (!this.#hasDeparted) {
      const next = await select({ load, ring, depart });
      if (next.key === 'depart') this.#hasDeparted = true;
      else this.#labels.push(next.key === 'load' ? next.value.label : `rang ${next.value.reason}`);
    }
    await condition(() => this.#weighing === 0);
    return this.loaded();
  }

  loaded() {
    return { labels: this.#labels };
  }

  validateWeigh({ tons }: Crate) {
    if (tons < 0) throw ApplicationFailure.nonRetryable('Nothing weighs that.', 'InvalidArgument');
    if (tons === 0) throw ApplicationFailure.nonRetryable(`${tons} tons is no weight.`, 'Weightless');
  }

  async weigh({ label, tons }: Crate) {
    this.#labels.push(label);
    this.#tons += tons;
    this.#weighing++;
    if (label === 'last') await condition(() => this.#hasDeparted);
    this.#weighing--;
    return { tons: this.#tons };
  }
}

const forever = async (): Promise<void> => condition(() => false);

export default freightWorkflows({
  ship: Ship,
  guard: forever,
  escort: forever,
  async quote({ req: { name, fate } }) {
    if (fate === 'fail') throw ApplicationFailure.retryable('No road leads there.', 'NoRoute', { miles: 9 });
    if (fate === 'break') throw new TemporalFailure('It broke.');
    if (fate === 'delegate') await Freight.children.guard({ workflowRunTimeout: 200 });
    if (fate === 'wait') await forever();
    return { labels: [name] };
  },
});
