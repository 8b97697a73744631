// Flags and files, sent to a workflow that returns what it got.
import { describe, expect, test } from 'vitest';
import { failure, usePostOffice } from '../support/post.ts';

const TYPES = 'type.googleapis.com';
const ODD_INT64 = '9007199254740993';

describe.concurrent('the input of a generated command', () => {
  const { post, file, home } = usePostOffice();

  async function copy(...flags: string[]) {
    const { status, stdout, stderr } = await post(['copy-aws-form', ...flags]);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    return JSON.parse(stdout);
  }

  async function refusalOf(...argv: string[]) {
    let isReached = false;
    const { status, stdout, stderr } = await post(argv, { before: () => (isReached = true) });
    expect({ status, stdout, isReached }).toEqual({ status: 1, stdout: '', isReached: false });
    return stderr;
  }

  test('every type of field has a flag', async () => {
    const fields: [flag: string, texts: string | string[], key: string, json: unknown][] = [
      ['text', 'a b,"c"=é', 'text', 'a b,"c"=é'],
      ['photo', 'aGk=', 'photo', 'aGk='],
      ['length', '-1.5e300', 'length', -1.5e300],
      ['weight', '5.7', 'weight', 5.7],
      ['int-32', '-2147483648', 'int32', -2147483648],
      ['sint-32', '2147483647', 'sint32', 2147483647],
      ['sfixed-32', '-3', 'sfixed32', -3],
      ['uint-32', '4294967295', 'uint32', 4294967295],
      ['fixed-32', '+010', 'fixed32', 10],
      ['int-64', '-9223372036854775808', 'int64', '-9223372036854775808'],
      ['sint-64', '9223372036854775807', 'sint64', '9223372036854775807'],
      ['sfixed-64', '-4', 'sfixed64', '-4'],
      ['uint-64', '18446744073709551615', 'uint64', '18446744073709551615'],
      ['fixed-64', ODD_INT64, 'fixed64', ODD_INT64],
      ['serial', ODD_INT64, 'serial', ODD_INT64],
      ['floor', '0', 'floor', 0],
      ['speed', 'SPEED_FAST', 'speed', 'SPEED_FAST'],
      ['thing', '{"name": "cup"}', 'thing', { name: 'cup' }],
      ['inner', `{"int64": ${ODD_INT64}, "wait": "1m"}`, 'inner', { int64: ODD_INT64, wait: '60s' }],
      ['wait', '1h30m0.5s', 'wait', '5400.500s'],
      ['due-at', '2030-01-31T10:00:00.000000001+01:00', 'dueAt', '2030-01-31T09:00:00.000000001Z'],
      [
        'extra',
        `{"int64": ${ODD_INT64}, "@type": "${TYPES}/post.v1.Form"}`,
        'extra',
        { '@type': `${TYPES}/post.v1.Form`, int64: ODD_INT64 },
      ],
      ['notes', '{"a": [1, null]}', 'notes', { a: [1, null] }],
      ['anything', '"word"', 'anything', 'word'],
      ['several', '[true, {}]', 'several', [true, {}]],
      ['mask', 'text,thing.name', 'mask', 'text,thing.name'],
      ['nothing', '{}', 'nothing', {}],
      ['nickname', '', 'nickname', ''],
      ['tally', ODD_INT64, 'tally', ODD_INT64],
      ['paid', 'false', 'paid', false],
      ['seal', '-_8', 'seal', '+/8='],
      ['tags', ['a,b', 'c'], 'tags', ['a,b', 'c']],
      ['checks', ['true', '0'], 'checks', [true, false]],
      ['codes', ['1', '-2'], 'codes', ['1', '-2']],
      ['scans', ['aGk', ''], 'scans', ['aGk=', '']],
      ['speeds', ['SPEED_SLOW', 'SPEED_UNSPECIFIED'], 'speeds', ['SPEED_SLOW', 'SPEED_UNSPECIFIED']],
      ['things', ['{"name": "a", "count": 1}', '{}'], 'things', [{ name: 'a', count: 1 }, {}]],
      ['pauses', ['0', '-1.5ms', '2µs', '"3s"'], 'pauses', ['0s', '-0.001500s', '0.000002s', '3s']],
      ['prices', `{"tea": ${ODD_INT64}}`, 'prices', { tea: ODD_INT64 }],
      ['shelves', '{"-1": {"count": 2}}', 'shelves', { '-1': { count: 2 } }],
      ['box', '0', 'box', 0],
      ['old-name', 'x', 'newName', 'x'],
    ];
    const flags = fields.flatMap(([flag, texts]) => [texts].flat().flatMap((text) => [`--${flag}`, text]));
    const expected = Object.fromEntries(fields.map(([, , key, json]) => [key, json]));
    const form = await copy(...flags, '--fragile', '--signed=false');
    expect(form).toEqual({ ...expected, fragile: true, signed: false });
    // What a command prints is a file that it reads.
    expect(await copy('--input-file', file('printed.json', JSON.stringify(form)))).toEqual(form);
  });

  test('a flag that is not given sets nothing', async () => {
    expect(await copy()).toEqual({});
  });

  test('awkward values can be given', async () => {
    const packed = `{"@type": "${TYPES}/google.protobuf.Duration", "value": "1m"}`;
    const flags = ['--text=--help', '--length', '-inf', '--weight', 'NaN', '--nickname', '"a"', '--extra', packed];
    expect(await copy(...flags)).toEqual({
      text: '--help',
      length: '-Infinity',
      weight: 'NaN',
      nickname: 'a',
      extra: { '@type': `${TYPES}/google.protobuf.Duration`, value: '60s' },
    });
  });

  test('a flag replaces the whole of its field in the file, and a oneof changes its case', async () => {
    const form = { text: 'kept', fragile: true, tags: ['a'], thing: { count: 1 }, prices: { a: 1 }, street: 'High' };
    file('form.json', JSON.stringify({ ...form, old_name: 'x' }));
    const flags = ['--fragile=false', '--tags', 'b', '--thing', '{"name": "cup"}', '--prices', '{}', '--locker', '{}'];
    expect(await copy(...flags, '-f=~/form.json')).toEqual({
      text: 'kept',
      tags: ['b'],
      thing: { name: 'cup' },
      locker: {},
      newName: 'x',
    });
  });

  test.for([
    ['UTF-8 with a mark', Buffer.from('\ufeff{"text": "é"}\r\n')],
    ['UTF-16LE', Buffer.from('\ufeff{"text": "é"}', 'utf16le')],
    ['UTF-16BE', Buffer.from('{"text": "é"}', 'utf16le').swap16()],
  ] as const)('a file may be in %s', async ([name, bytes]) => {
    expect(await copy('-f', file(name, bytes))).toEqual({ text: 'é' });
  });

  test.for([
    ['int-32', '2147483648', 'Give a whole number from -2147483648 to 2147483647.'],
    ['uint-32', '-1', 'Give a whole number from 0 to 4294967295.'],
    ['int-64', '1.5', 'Give a whole number from -9223372036854775808 to'],
    ['uint-64', '18446744073709551616', 'from 0 to 18446744073709551615.'],
    ['codes', '1,2', 'Give a whole number'],
    ['tally', 'many', 'Give a whole number'],
    ['length', '', 'Give a number, such as'],
    ['weight', '1e39', 'Give a number from -3.4e38 to 3.4e38.'],
    ['fragile', 'yes', 'Give true or false.'],
    ['detach', 'later', 'Give true or false.'],
    ['photo', 'not base64!', 'Give the bytes in base64'],
    ['speed', 'fast', 'Did you mean SPEED_FAST? Give one of SPEED_UNSPECIFIED, SPEED_SLOW, SPEED_FAST.'],
    ['wait', '90', 'Give a duration in h, m, s'],
    ['wait', '99999999h', 'at most 10,000 years'],
    ['due-at', '2030-02-30T09:00:00Z', 'Give a date that exists'],
    ['due-at', '2030-01-31T09:00:00', 'a time and a zone'],
    ['thing', '{name: cup}', "Line 1, column 2: invalid symbol at 'name'. Write JSON, with names and text in double"],
    ['thing', '{"nmae": 1}', "post.v1.Thing has no field 'nmae'. Did you mean name? It has: name, count."],
    ['thing', '{"name": 1e30}', 'It does not fit field post.v1.Thing.name'],
    ['thing', '[]', 'It does not fit message post.v1.Thing'],
    ['inner', '{"dueAt": null, "due_at": null}', 'post.v1.Form.due_at'],
    ['prices', '{"a": 1, "a": 2}', "Line 1, column 10: 'a' comes twice."],
    ['prices', '{"__proto__": 1}', "A map cannot hold the key '__proto__'."],
    ['shelves', '{"top": {}}', 'post.v1.Form.shelves'],
    ['extra', '{"@type": "x/no.Such"}', "add it to the service's registry"],
  ])('--%s=%s is refused before anything is sent', async ([flag, text, remedy]) => {
    const refusal = await refusalOf('copy-aws-form', `--${flag}=${text}`);
    expect(refusal).toContain(`error: --${flag} '${text}' cannot be used. `);
    expect(refusal).toContain(remedy);
  });

  test.for([
    ['empty', ' \n', 'It is empty. Give JSON, such as {}.'],
    ['cut short', '{\r\n  "text": "a",', 'Line 2, column 15: '],
    ['two values', '{} {}', 'Line 1, column 4: end of file expected'],
    ['wrong enum', '{\n"speeds": ["SLOW"]}', "Line 2, column 12: 'SLOW' does not fit. Did you mean SPEED_SLOW?"],
    ['deep', '['.repeat(100_000), 'It is nested more than 200 levels deep.'],
    ['Latin-1', Buffer.from('{"text": "é"}', 'latin1'), 'It is not valid UTF-8. Save it as UTF-8.'],
    ['UTF-32', Buffer.from('{\0\0\0}\0\0\0'), 'It is UTF-32.'],
  ] as const)('a file that is %s is refused', async ([name, content, reason]) => {
    const path = file(name, content);
    expect(await refusalOf('copy-aws-form', '-f', path)).toContain(`--input-file '${path}' cannot be used. ${reason}`);
  });

  test('a path that is no file is refused', async () => {
    expect(await refusalOf('pack-with-add', '-s', '~/absent')).toMatch(/--signal-file '~\/absent'.*no such file/);
    expect(await refusalOf('pack', '-f', home)).toContain('It is a folder. Name a file.');
  });

  test.for([
    ['pakc', "There is no command 'pakc'. Did you mean pack? Run 'post-office --help' for the commands."],
    ['-d pack', "There is no command '-d'. Flags go after the command. Run 'post-office --help' for the commands."],
    ['pack --nam x', "There is no flag '--nam'. Did you mean --name? Run 'post-office pack --help' for the flags."],
    ['pack --\u001b[2J', "There is no flag '--\\u001b[2J'. Run 'post-office pack --help' for the flags."],
    ['pack --name', '--name has no value. Write --name <string>.'],
    ['pack --name -d', "--name has no value before '-d'. Give one, or join the two with '='."],
    ['pack --name a --name b', "--name is given twice, as 'a' and 'b'. Give it once."],
    ['seal', '--workflow-id is missing. Name the workflow with it, or with -w.'],
    ['seal -w a --run-id=', '--run-id is empty. Give it a value.'],
    ['copy-aws-form --box 1 --street a', '--street and --box exclude each other. Give one.'],
  ])('%j is refused', async ([line, message]) => {
    expect(await post(line)).toEqual(failure(message));
  });

  test.for([
    ['--fragile false', "'false' belongs to no flag. --fragile is a switch: write --fragile or --fragile=false."],
    ['--tags a b', "'b' belongs to no flag. Repeat --tags for each value."],
    ['--text a b', "'b' belongs to no flag. Put a value with spaces in quotes."],
  ])('the stray word of %s is explained', async ([flags, message]) => {
    expect(await refusalOf('copy-aws-form', ...flags.split(' '))).toContain(message);
  });
});
