// One child process, as its parent sees it.
import cluster, { type Worker } from 'node:cluster';
import { extname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { RelayedCall, RelayedReply } from '../../frontend/admin/relayed-calls.ts';
import {
  type Answers,
  type ChildMessage,
  type ChildSettings,
  type ParentMessage,
  type Question,
  SETTINGS_VARIABLE,
} from './messages.ts';

const CHILD_MAIN = fileURLToPath(new URL(`child-main${extname(import.meta.url)}`, import.meta.url));
/** Longer than a child waits for Postgres when it is asked whether it is ready. */
const ANSWER_MS = 2500;
/** A child that is silent for this many leases is killed. Its work went to the others after the first. */
const SILENT_LEASES = 5;
const LEAST_CHECK_MS = 200;

export interface Ending {
  readonly isClean: boolean;
  /** Such as "was killed by SIGKILL". */
  readonly how: string;
  /** What the child said was wrong, if it could not start. */
  readonly reason?: string;
}

export class Child {
  /** Resolves to the gRPC port, or never if the child ends first. */
  readonly serving: Promise<number>;
  readonly ended: Promise<Ending>;
  isServing = false;
  readonly #worker: Worker;
  /** Those who ask the same thing share one question, so a frozen child's pipe does not fill. */
  readonly #openQuestions = new Map<Question, Promise<unknown>>();
  readonly #answerTakers = new Map<Question, (answer: unknown) => void>();
  readonly #replyTakers = new Map<number, (reply: RelayedReply) => void>();
  #lastCallId = 0;
  #reason: string | undefined;
  #silentChecks = 0;

  constructor(settings: ChildSettings) {
    cluster.setupPrimary({ exec: CHILD_MAIN, args: [] });
    this.#worker = cluster.fork({ [SETTINGS_VARIABLE]: JSON.stringify(settings) });
    // A process that cannot be spawned or written to also closes.
    this.#worker.on('error', () => {});
    this.serving = new Promise((resolve) => {
      this.#worker.on('message', (message: ChildMessage) => this.#receive(message, resolve));
    });
    const checks = setInterval(() => this.#checkAlive(), Math.max(settings.limits.leaseMs, LEAST_CHECK_MS));
    this.ended = new Promise((resolve) => {
      // Unlike 'exit', this comes after the child's last message.
      this.#worker.process.once('close', (code, signal) => {
        clearInterval(checks);
        resolve(this.#end(code, signal));
      });
    });
  }

  get pid(): number | undefined {
    return this.#worker.process.pid;
  }

  kill(signal: NodeJS.Signals): void {
    this.#worker.process.kill(signal);
  }

  /** Resolves to undefined if the child is not serving, or does not answer in time. */
  async ask<Asked extends Question>(question: Asked): Promise<Answers[Asked] | undefined> {
    if (!this.isServing) return undefined;
    const answered = this.#openQuestions.get(question) ?? this.#send(question);
    return (await Promise.race([answered, sleep(ANSWER_MS, undefined, { ref: false })])) as Answers[Asked] | undefined;
  }

  /** A child that is frozen is killed in the end, which ends the call too. */
  callAdmin(call: RelayedCall): Promise<RelayedReply> {
    const callId = ++this.#lastCallId;
    this.#worker.send({ callId, call } satisfies ParentMessage);
    return new Promise((resolve) => this.#replyTakers.set(callId, resolve));
  }

  #send(question: Question): Promise<unknown> {
    const answered = new Promise((resolve) => this.#answerTakers.set(question, resolve));
    this.#openQuestions.set(question, answered);
    this.#worker.send(question);
    return answered;
  }

  #receive(message: ChildMessage, onServing: (port: number) => void): void {
    this.#silentChecks = 0;
    switch (message.kind) {
      case 'serving':
        this.isServing = true;
        onServing(message.port);
        break;
      case 'failed':
        this.#reason = message.reason;
        break;
      case 'reply':
        this.#replyTakers.get(message.callId)?.(message.reply);
        this.#replyTakers.delete(message.callId);
        break;
      case 'answer':
        this.#openQuestions.delete(message.question);
        this.#answerTakers.get(message.question)?.(message.answer);
    }
  }

  /** A liveness probe reaches only the parent, so the parent must do its job for the children. */
  #checkAlive(): void {
    if (!this.isServing) return;
    if (++this.#silentChecks > SILENT_LEASES) this.kill('SIGKILL');
    else void this.ask('alive');
  }

  #end(code: number | null, signal: NodeJS.Signals | null): Ending {
    // A signal that arrives before the child has set its handlers ends it outright, with nothing begun.
    const isClean = code === 0 || (!this.isServing && signal !== null);
    this.isServing = false;
    for (const take of this.#answerTakers.values()) take(undefined);
    for (const take of this.#replyTakers.values())
      take({ code: 'UNAVAILABLE', message: 'The process ended. Try again.' });
    if (this.#silentChecks > SILENT_LEASES) return { isClean, how: 'stopped answering and was killed' };
    const how = signal === null ? `exited with code ${code}` : `was killed by ${signal}`;
    return { isClean, how, reason: this.#reason };
  }
}
