// What the browser remembers. Storage belongs to one origin, unlike a cookie, which every port of the host would be sent.

class Stored {
  readonly #key: string;
  /** For a browser that blocks storage. It lasts until the page is loaded again. */
  #unsaved: string | undefined;

  constructor(name: string) {
    // A proxy may serve the consoles of several servers under paths of one origin.
    this.#key = `perdure.${name} ${location.pathname}`;
  }

  get(): string {
    try {
      return this.#unsaved ?? sessionStorage.getItem(this.#key) ?? localStorage.getItem(this.#key) ?? '';
    } catch {
      return '';
    }
  }

  /** Unless it is lasting, the value goes with the tab. */
  set(value: string, { isLasting }: { isLasting: boolean }): void {
    try {
      for (const storage of [sessionStorage, localStorage]) storage.removeItem(this.#key);
      if (value !== '') (isLasting ? localStorage : sessionStorage).setItem(this.#key, value);
      this.#unsaved = undefined;
    } catch {
      this.#unsaved = value;
    }
  }

  clear(): void {
    this.set('', { isLasting: false });
  }
}

export const credential = new Stored('credential');
export const codecToken = new Stored('codecToken');
/** `light`, `dark`, or empty for the system's. */
export const theme = new Stored('theme');

export function applyTheme(): void {
  document.documentElement.dataset.theme = theme.get();
}
