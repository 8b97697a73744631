// Links between simulated nodes. Like TCP they keep their order, and can be slow, cut or split.
import { Envelope } from '../../../proto/generated/peers.ts';
import type { Doorman, Network, Wire, WireListener } from '../../../server/cluster/network.ts';
import type { Weather } from './weather.ts';
import type { Actor } from './world.ts';

const DIAL_TIMEOUT_MS = 3000;
const PING_TIMEOUT_MS = 15_000;

class WireEnd implements Wire {
  other!: WireEnd;
  isClosed = false;
  /** What it sends is lost without a sign, as when a machine or a switch has gone. */
  isSilenced = false;
  #listener: WireListener | undefined;
  /** What arrives before anyone listens is kept, as a real stream keeps it. */
  readonly #unread: Uint8Array[] = [];
  #lastArrivalMs = 0;

  constructor(
    readonly actor: Actor,
    private readonly weather: Weather,
  ) {}

  listen(listener: WireListener): void {
    this.#listener = listener;
    queueMicrotask(() => this.#read());
    if (this.isClosed) this.actor.after(0, () => listener.onClose());
  }

  send(envelope: Partial<Envelope>): void {
    const bytes = Envelope.encode(envelope);
    this.transmit(() => {
      this.other.#unread.push(bytes);
      this.other.#read();
    });
  }

  #read(): void {
    if (this.isClosed || this.#listener === undefined) return;
    for (const bytes of this.#unread.splice(0)) this.#listener.onEnvelope(Envelope.decode(bytes));
  }

  close(): void {
    if (this.isClosed) return;
    this.transmit(() => this.other.break());
    this.isClosed = true;
  }

  break(): void {
    this.isClosed = true;
    this.#listener?.onClose();
  }

  transmit(arrive: () => void): void {
    const { world } = this.actor;
    if (this.isClosed) return;
    this.#lastArrivalMs = Math.max(this.#lastArrivalMs + 0.001, world.nowMs + this.weather.delayMs());
    world.schedule(this.other.actor, this.#lastArrivalMs - world.nowMs, () => this.isSilenced || arrive());
  }
}

export class SimulatedNetwork {
  /** These reach no other node, and no other node reaches them. */
  readonly isolated = new Set<Actor>();
  readonly #listening = new Map<string, { actor: Actor; doorman: Doorman }>();
  readonly #ends: WireEnd[] = [];

  constructor(private readonly weather: Weather) {}

  forNode(actor: Actor, address: string): Network {
    return {
      listen: async (doorman) => {
        this.#listening.set(address, { actor, doorman });
        return address;
      },
      dial: (member, greeting) => this.#dial(actor, member.address, greeting),
      close: async () => this.#stopListening(actor),
    };
  }

  /** The process has ended, and its machine says so to whoever asks. */
  closePorts(actor: Actor): void {
    this.#stopListening(actor);
    for (const end of this.#endsOf(actor)) end.close();
  }

  /** Both ends learn of it after `noticeMs`. */
  silence(actor: Actor, noticeMs = PING_TIMEOUT_MS): void {
    for (const end of this.#endsOf(actor).flatMap((own) => [own, own.other])) {
      end.isSilenced = true;
      end.actor.after(noticeMs, () => end.break());
    }
  }

  #endsOf(actor: Actor): WireEnd[] {
    return this.#ends.filter((end) => end.actor === actor && !end.isClosed);
  }

  #stopListening(actor: Actor): void {
    for (const [address, listener] of this.#listening) if (listener.actor === actor) this.#listening.delete(address);
  }

  #dial(from: Actor, address: string, greeting: Parameters<Network['dial']>[1]): ReturnType<Network['dial']> {
    const { world } = from;
    const target = this.#listening.get(address);
    return new Promise((resolve, reject) => {
      let giveUp = () => {};
      const cancelTimer = from.after(DIAL_TIMEOUT_MS, () => {
        reject(new Error('no answer'));
        giveUp();
      });
      const answer = (outcome) => {
        cancelTimer();
        resolve(outcome);
      };
      if (from.isDead || this.isolated.has(from) || (target && this.isolated.has(target.actor))) return;
      if (target === undefined) return void world.schedule(from, this.weather.delayMs(), () => answer('absent'));
      const [near, far] = [new WireEnd(from, this.weather), new WireEnd(target.actor, this.weather)];
      near.other = far;
      far.other = near;
      this.#ends.push(near, far);
      giveUp = () => near.close();
      near.transmit(async () => {
        const refusal = await target.doorman.findRefusal(greeting);
        far.transmit(() => answer(refusal ?? near));
        if (refusal === undefined) target.doorman.admit(greeting, far);
      });
    });
  }
}
