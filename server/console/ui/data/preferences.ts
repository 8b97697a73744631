// What the browser remembers. Storage belongs to one origin, unlike a cookie, which every port of the host would be sent.

class Stored {
  readonly #key: string;

  constructor(name: string) {
    this.#key = `perdure.${name}`;
  }

  get(): string {
    return sessionStorage.getItem(this.#key) ?? localStorage.getItem(this.#key) ?? '';
  }

  /** Unless it is lasting, the value goes with the tab. */
  set(value: string, { isLasting }: { isLasting: boolean }): void {
    this.clear();
    if (value !== '') (isLasting ? localStorage : sessionStorage).setItem(this.#key, value);
  }

  clear(): void {
    for (const storage of [sessionStorage, localStorage]) storage.removeItem(this.#key);
  }
}

export const credential = new Stored('credential');
export const codecToken = new Stored('codecToken');
/** `light`, `dark`, or empty for the system's. */
export const theme = new Stored('theme');

export function applyTheme(): void {
  document.documentElement.dataset.theme = theme.get();
}
