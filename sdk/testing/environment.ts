import { setTimeout as sleepInRealTime } from 'node:timers/promises';
import { type AsyncCompletionClient, Client, Connection, LOCAL_TARGET, type WorkflowClient } from '../client/index.ts';
import { type Duration, toMs } from '../common/duration.ts';
import { IllegalStateError } from '../common/errors.ts';
import { NativeConnection } from '../worker/native-connection.ts';
import { DEFAULT_NAMESPACE, prepareNamespace } from './namespace.ts';
import type {
  ExistingServerTestWorkflowEnvironmentOptions,
  LocalTestWorkflowEnvironmentOptions,
  SleepOptions,
  TimeSkippingTestWorkflowEnvironmentOptions,
} from './options.ts';
import { currentActivity, holdTimeDuringCalls, SkippingClient } from './skipping-client.ts';
import { startTestServer } from './test-server.ts';
import type { TestServer } from './time-control.ts';

/** Node turns a longer delay into 1 ms. */
const LONGEST_REAL_SLEEP_MS = 2 ** 31 - 1;
/** Keeps the clock among the dates that the protocol can carry. */
const LONGEST_SKIP_MS = 1000 * 365 * 24 * 3_600_000;

/** A server for tests, with a client and a connection for workers. */
export class TestWorkflowEnvironment {
  /** `host:port` of the server. */
  readonly address: string;
  readonly namespace: string;
  readonly supportsTimeSkipping: boolean;
  /** With time skipping, only this client's waits for results make time skip. */
  readonly client: Client;
  readonly connection: Connection;
  /** For `Worker.create`. */
  readonly nativeConnection: NativeConnection;
  readonly #server: TestServer;
  readonly #ending = new AbortController();
  #ended: Promise<void> | undefined;

  /** A server whose clock skips to the next deadline while a test waits and workflows have nothing else to do. */
  static createTimeSkipping(
    options: TimeSkippingTestWorkflowEnvironmentOptions = {},
  ): Promise<TestWorkflowEnvironment> {
    return TestWorkflowEnvironment.#start(options, true);
  }

  /** A server in real time. */
  static createLocal(options: LocalTestWorkflowEnvironmentOptions = {}): Promise<TestWorkflowEnvironment> {
    return TestWorkflowEnvironment.#start(options, false);
  }

  /** Connects to a server that is running already, and leaves it running at teardown. */
  static async createFromExistingServer(
    options: ExistingServerTestWorkflowEnvironmentOptions = {},
  ): Promise<TestWorkflowEnvironment> {
    const server = { address: options.address ?? LOCAL_TARGET, time: undefined, stop: async () => {} };
    const environment = new TestWorkflowEnvironment(server, options);
    try {
      await environment.connection.ensureConnected();
      return environment;
    } catch (error) {
      await environment.teardown();
      throw error;
    }
  }

  static async #start(
    { server: serverOptions = {}, ...options }: LocalTestWorkflowEnvironmentOptions,
    skipsTime: boolean,
  ): Promise<TestWorkflowEnvironment> {
    const server = await startTestServer(serverOptions, skipsTime);
    let environment: TestWorkflowEnvironment | undefined;
    try {
      environment = new TestWorkflowEnvironment(server, { ...options, namespace: serverOptions.namespace });
      await prepareNamespace(environment.connection, serverOptions);
      return environment;
    } catch (error) {
      await (environment?.teardown() ?? server.stop());
      throw error;
    }
  }

  private constructor(server: TestServer, options: ExistingServerTestWorkflowEnvironmentOptions) {
    const { address, time } = server;
    const { namespace = DEFAULT_NAMESPACE, plugins } = options;
    this.#server = server;
    this.address = address;
    this.namespace = namespace;
    this.supportsTimeSkipping = time !== undefined;
    // A client also applies the plugins of its connection.
    this.connection = Connection.lazy({ address, plugins });
    this.nativeConnection = NativeConnection.lazy({ address, plugins });
    if (time !== undefined) holdTimeDuringCalls(this.connection, time);
    const clientOptions = { ...options.client, connection: this.connection, namespace };
    this.client = time === undefined ? new Client(clientOptions) : new SkippingClient(clientOptions, time);
  }

  /** The same as `client.workflow`. */
  get workflowClient(): WorkflowClient {
    return this.client.workflow;
  }

  /** The same as `client.activity`. */
  get asyncCompletionClient(): AsyncCompletionClient {
    return this.client.activity;
  }

  /** Waits for this much of the server's time, skipping it if the environment can. An activity may call it too. */
  readonly sleep = async (duration: Duration, { overtakeActivities = false }: SleepOptions = {}): Promise<void> => {
    const { time } = this.#server;
    const durationMs = toMs(duration, 'The duration of `sleep`');
    const longestMs = time === undefined ? LONGEST_REAL_SLEEP_MS : LONGEST_SKIP_MS;
    if (durationMs < 0 || durationMs > longestMs) {
      throw new RangeError(`The duration of \`sleep\` is ${durationMs} ms, but must be from 0 to ${longestMs} ms.`);
    }
    const hasElapsed = await (time === undefined
      ? sleepInRealTime(durationMs, true, { signal: this.#ending.signal }).catch(() => false)
      : time.sleep({ durationMs, overtakeActivities, activity: currentActivity() }));
    if (!hasElapsed) throw new IllegalStateError('The test environment was torn down before `sleep` had ended.');
  };

  /** The time on the server's clock, in milliseconds since 1970. */
  async currentTimeMs(): Promise<number> {
    return this.#server.time?.clock.now() ?? Date.now();
  }

  /** Closes the connections, stops the server and removes its data. Shut workers down first. */
  teardown(): Promise<void> {
    this.#ended ??= this.#end();
    return this.#ended;
  }

  async #end(): Promise<void> {
    this.#ending.abort();
    try {
      await this.connection.close();
      // This throws if a worker is still running, which must not keep the server from being removed.
      await this.nativeConnection.close();
    } finally {
      await this.#server.stop();
    }
  }
}
