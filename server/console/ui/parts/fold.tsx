import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';

/** Its content is made only while it is open, so that hundreds of these are cheap. */
export function Fold({ summary, content }: { summary: ComponentChildren; content(): ComponentChildren }): VNode {
  const [isOpen, setIsOpen] = useState(false);
  return (
    <details onToggle={(event) => setIsOpen(event.currentTarget.open)}>
      <summary>{summary}</summary>
      {isOpen && <div class="content">{content()}</div>}
    </details>
  );
}
