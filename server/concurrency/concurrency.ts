// The concurrency service. Each key of a limit has a line, whose slots are given out by its home node.
import type { Logger } from 'pino';
import { type LineNews, PeerCalls } from '../../proto/generated/peers.ts';
import { type Cluster, type Routed, routed, type ShardHolder } from '../common/cluster.ts';
import { type Line, type LineSink, lineId } from '../common/lines.ts';
import { hashKey, shardOf } from '../store/keys.ts';
import { type GrantDependencies, Grants } from './grants.ts';
import { type KeeperDependencies, LineKeeper } from './line-keeper.ts';
import { LineSweeper } from './line-sweeper.ts';

export interface ConcurrencyDependencies extends Omit<KeeperDependencies, 'grants' | 'isHome'>, GrantDependencies {
  readonly cluster: Cluster;
  readonly logger: Logger;
}

export class Concurrency implements LineSink, ShardHolder {
  readonly #logger: Logger;
  readonly #grants: Grants;
  readonly #keeper: LineKeeper;
  readonly #sweeper: LineSweeper;
  readonly #tellHome: Routed<LineNews, object>;

  constructor(dependencies: ConcurrencyDependencies) {
    const { cluster, logger } = dependencies;
    const isHome = (line: Line): boolean => cluster.ownership.owns(homeShard(line));
    this.#logger = logger;
    this.#grants = new Grants(dependencies, (line) => this.#hear(line));
    this.#keeper = new LineKeeper({ ...dependencies, grants: this.#grants, isHome });
    this.#sweeper = new LineSweeper({ ...dependencies, keeper: this.#keeper });
    this.#tellHome = routed(cluster, PeerCalls.methods.StirLine, async (news) => {
      cluster.ownership.require(homeShard(news));
      if (news.isUnheard) this.#sweeper.stayAlert();
      this.#hear(news);
      return {};
    });
  }

  get isIdle(): boolean {
    return this.#keeper.isIdle && this.#grants.isIdle && this.#sweeper.isIdle;
  }

  stir(line: Line): void {
    this.#tell({ isUnheard: false, ...line });
  }

  stirUnheard(line: Line): void {
    this.#tell({ isUnheard: true, ...line });
  }

  /** Looks at every line in which a ticket waits. */
  sweep(): void {
    this.#sweeper.sweepAll();
  }

  takeUp(): void {
    this.#sweeper.stayAlert();
    this.#sweeper.sweepAll();
  }

  async stop(): Promise<void> {
    this.#grants.stop();
    await Promise.all([this.#keeper.stop(), this.#sweeper.stop()]);
  }

  #tell(news: LineNews): void {
    this.#tellHome(homeShard(news), news).catch(({ message }: Error) => {
      this.#logger.debug({ reason: message }, 'News for a concurrency limit was lost');
    });
  }

  #hear(line: Line): void {
    this.#sweeper.noteUse();
    if (!this.#keeper.stir(line)) this.#sweeper.stayAlert();
  }
}

function homeShard(line: Line): number {
  return shardOf(hashKey(lineId(line)));
}
