// The workflows behind the tests of generated command lines.
import { mergeWorkflows } from 'perdure/codegen/workflow';
import { ApplicationFailure, condition, select } from 'perdure/workflow';
import type { Cover } from '../generated/post/v1/post_pb.ts';
import {
  type PostOfficePackInput,
  type PostOfficePackWorkflow,
  postOfficeWorkflows,
  vanWorkflows,
} from '../generated/post/v1/post_perdure_workflow.ts';

class Pack implements PostOfficePackWorkflow {
  readonly #things: string[] = [];
  #isSealed = false;

  constructor(private readonly input: PostOfficePackInput) {}

  async execute() {
    const { add, ring, seal } = this.input;
    while (!this.#isSealed) {
      const next = await select({ add, ring, seal });
      if (next.key === 'add') this.#things.push(`${next.value.count} ${next.value.name}`);
      else this.#isSealed = true;
      if (next.key === 'ring') this.#things.push(next.value.reason);
    }
    return this.peek();
  }

  peek() {
    return { things: this.#things };
  }

  validateInsure({ cents }: Cover) {
    if (cents < 0) throw ApplicationFailure.nonRetryable(`${cents} cents cover nothing.`);
  }

  async insure(cover: Cover) {
    if (cover.whenSealed) await condition(() => this.#isSealed);
    return cover;
  }
}

export default mergeWorkflows(
  postOfficeWorkflows({
    pack: Pack,
    copyAWSForm: async ({ req }) => req,
    async writeCard({ req: { name, signOff } }) {
      if (name === '') throw ApplicationFailure.nonRetryable(`${signOff} has nobody to write to.`);
      return { text: `Dear ${name}${signOff && `, from ${signOff}`}` };
    },
  }),
  vanWorkflows({ async drive() {} }),
);
