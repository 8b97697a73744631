/** What an operator has said about completion hooks. It is plain JSON, so that it can be passed to child processes. */
export interface HookSettings {
  /** See `AllowedHosts`. */
  readonly hosts: readonly string[];
  /** Ranges that are not public, but to which the names in `hosts` may resolve. See `AddressGuard`. */
  readonly privateNetworks?: readonly string[];
  /** Each signs every call, so that one can replace another with no gap. */
  readonly secrets: readonly string[];
}
