export interface ConsoleSettings {
  /** Default: true. */
  readonly isOn?: boolean;
  /** The names, in lower case, by which browsers may reach the console. Addresses and `localhost` need none. */
  readonly hosts?: readonly string[];
  /** The URL of a codec server, which browsers call themselves. */
  readonly codecServer?: string;
}
