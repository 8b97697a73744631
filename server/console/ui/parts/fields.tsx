// The fields of the console's forms.
import type { VNode } from 'preact';
import { useId } from 'preact/hooks';

export type Values = Readonly<Record<string, string>>;

export interface Field {
  readonly name: string;
  readonly label: string;
  readonly hint?: string;
  readonly initial?: string;
  readonly isRequired?: boolean;
  /** A change of its value does not make the form another request. */
  readonly isIncidental?: boolean;
  /** A checkbox has the value `on`, or none. */
  readonly kind?: 'lines' | 'secret' | 'count' | 'checkbox';
  /** The label of each value that may be chosen. */
  readonly choices?: Readonly<Record<string, string>>;
  isShown?(values: Values): boolean;
}

export const ARGUMENTS: Field = {
  name: 'args',
  label: 'Arguments',
  kind: 'lines',
  hint: 'JSON values with commas between, as in "ada", {"cents": 100}. They are sent as they are, through no codec.',
};

export const REASON: Field = { name: 'reason', label: 'Reason', isIncidental: true };

export function initialValues(fields: readonly Field[]): Values {
  const initialOf = ({ initial, choices = {} }: Field): string => initial ?? Object.keys(choices)[0] ?? '';
  return Object.fromEntries(fields.map((field) => [field.name, initialOf(field)]));
}

interface FieldProps {
  readonly field: Field;
  readonly value: string;
  onChange(value: string): void;
}

export function FieldView({ field, value, onChange }: FieldProps): VNode {
  const id = useId();
  return (
    <div class={field.kind === 'checkbox' ? 'field checkbox' : 'field'}>
      <label for={id}>{field.label}</label>
      <Control id={id} field={field} value={value} onChange={onChange} />
      {field.hint && (
        <p id={`${id}-hint`} class="hint">
          {field.hint}
        </p>
      )}
    </div>
  );
}

function Control({ id, field, value, onChange }: FieldProps & { id: string }): VNode {
  const common = {
    id,
    value,
    required: field.isRequired,
    'aria-describedby': field.hint && `${id}-hint`,
    onInput: (event: Event): void => onChange((event.currentTarget as HTMLInputElement).value),
  };
  if (field.choices !== undefined) {
    const options = Object.entries(field.choices).map(([choice, label]) => (
      <option key={choice} value={choice}>
        {label}
      </option>
    ));
    return <select {...common}>{options}</select>;
  }
  switch (field.kind) {
    case 'lines':
      return <textarea {...common} rows={3} spellcheck={false} />;
    case 'secret':
      return <input {...common} type="password" autocomplete="off" />;
    case 'count':
      return <input {...common} type="number" min={0} max={2 ** 31 - 1} step={1} />;
    case 'checkbox':
      return <input {...common} type="checkbox" checked={value !== ''} onInput={() => onChange(value ? '' : 'on')} />;
    default:
      return <input {...common} type="text" spellcheck={false} autocomplete="off" />;
  }
}
