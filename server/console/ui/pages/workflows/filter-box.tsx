import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { useSession } from '../../data/session.ts';
import { type Completion, complete, type Vocabulary } from './completion.ts';
import { wordsOf } from './filter-text.ts';

const NO_COMPLETION: Completion = { start: 0, suggestions: [] };

interface FilterBoxProps {
  readonly filter: string;
  readonly vocabulary: Vocabulary;
  /** What the server found wrong with `filter`. */
  readonly fault: string | undefined;
  onApply(filter: string): void;
}

export function FilterBox({ filter, vocabulary, fault, onApply }: FilterBoxProps): VNode {
  const { now } = useSession();
  const input = useRef<HTMLInputElement>(null);
  const [{ start, suggestions }, setCompletion] = useState(NO_COMPLETION);
  const [chosen, setChosen] = useState(-1);
  useLayoutEffect(() => {
    if (input.current) input.current.value = filter;
  }, [filter]);

  const suggest = (): void => {
    const { value = '', selectionStart } = input.current ?? {};
    setCompletion(complete(value.slice(0, selectionStart ?? undefined), vocabulary, now()));
    setChosen(-1);
  };
  const close = (): void => {
    setCompletion(NO_COMPLETION);
    setChosen(-1);
  };
  const accept = (text: string): void => {
    input.current?.setRangeText(
      text.endsWith('(') ? text : `${text} `,
      start,
      input.current.selectionEnd ?? start,
      'end',
    );
    suggest();
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const suggestion = suggestions[chosen];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step !== undefined && suggestions.length === 0) suggest();
    else if (step !== undefined) setChosen((Math.max(chosen, -step) + step + suggestions.length) % suggestions.length);
    else if (suggestion !== undefined && (event.key === 'Enter' || event.key === 'Tab')) accept(suggestion.text);
    else {
      if (['Escape', 'ArrowLeft', 'ArrowRight', 'Home', 'End'].includes(event.key)) close();
      return;
    }
    event.preventDefault();
  };
  const apply = (event: Event): void => {
    event.preventDefault();
    close();
    onApply(input.current?.value.trim() ?? '');
  };

  return (
    <search>
      <form class="filter" onSubmit={apply}>
        <div class="combobox">
          <input
            ref={input}
            type="text"
            role="combobox"
            aria-label="Filter"
            aria-autocomplete="list"
            aria-controls="suggestions"
            aria-expanded={suggestions.length > 0}
            aria-activedescendant={chosen === -1 ? undefined : `suggestion-${chosen}`}
            aria-invalid={fault !== undefined}
            aria-describedby={fault && 'filter-fault'}
            placeholder="WorkflowType = 'order' AND StartTime > '2030-01-01T00:00:00Z'"
            spellcheck={false}
            autocomplete="off"
            onInput={suggest}
            onClick={suggest}
            onBlur={close}
            onKeyDown={onKeyDown}
          />
          <div id="suggestions" role="listbox" aria-label="Suggestions" hidden={suggestions.length === 0}>
            {suggestions.map(({ text, hint }, index) => (
              <div
                key={text}
                id={`suggestion-${index}`}
                role="option"
                tabIndex={-1}
                aria-selected={index === chosen}
                onMouseDown={(event) => {
                  // The box keeps the focus.
                  event.preventDefault();
                  accept(text);
                }}
              >
                <span>{text}</span>
                <span class="hint">{hint}</span>
              </div>
            ))}
          </div>
        </div>
        <button type="submit">Apply</button>
      </form>
      {fault && <Fault filter={filter} message={fault} />}
    </search>
  );
}

/** Repeats the filter, and marks the word at the position that the message names. */
function Fault({ filter, message }: { filter: string; message: string }): VNode {
  const [prefix = '', position] = /^Invalid query at position (\d+): /.exec(message) ?? [];
  const at = Math.min(Number(position) - 1, filter.length);
  const word = wordsOf(filter.slice(at))[0]?.text ?? ' ';
  return (
    <div id="filter-fault" class="note bad" role="alert">
      {position !== undefined && (
        <pre>
          {filter.slice(0, at)}
          <mark>{word}</mark>
          {filter.slice(at + word.length)}
        </pre>
      )}
      {message.slice(prefix.length).replace(/^./, (initial) => initial.toUpperCase())}
    </div>
  );
}
