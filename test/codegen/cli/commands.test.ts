// What each kind of generated command does on a server.
import { describe, expect, test } from 'vitest';
import { runVanCli } from '../generated/post/v1/post_perdure_cli.ts';
import { asJson, capture, failure, success, usePostOffice } from '../support/post.ts';
import { unique } from '../support/workshop.ts';

describe.concurrent('generated commands', () => {
  const { post, file, client, taskQueue } = usePostOffice();
  const describeRun = (id: string) => client.workflow.getHandle(id).describe();
  const idsOf = async (id: string) => `success\nworkflow id: ${id}\nrun id: ${(await describeRun(id)).runId}\n`;

  async function startParcel() {
    const name = unique();
    expect(await post(`pack --name ${name} --detach`)).toEqual(success(await idsOf(`parcel/${name}`)));
    return `parcel/${name}`;
  }

  test('a workflow prints its result', async () => {
    expect(await post('write-card --name Ada')).toEqual(success('{\n  "text": "Dear Ada"\n}\n'));
  });

  test.for(['--from Bo', '--from=Bo', '--by Bo', '-b Bo', '-from Bo'])(
    'a renamed flag is given as %s',
    async (flag) => {
      expect(await post(`write-card --name Ada ${flag}`)).toEqual(asJson({ text: 'Dear Ada, from Bo' }));
    },
  );

  test('a workflow that fails gives its reason, without the control characters in it', async () => {
    const { status, stdout, stderr } = await post('write-card --from \u001b[2JBo');
    expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
    expect(stderr).toMatch(/^error: .*\\u001b\[2JBo has nobody to write to\.\n$/);
  });

  test('control characters in a result are escaped, and it is still the same JSON', async () => {
    const { stdout } = await post('write-card --name \u009b\u202e\u007f');
    expect(stdout).toContain('\\u009b\\u202e\\u007f');
    expect(JSON.parse(stdout)).toEqual({ text: 'Dear \u009b\u202e\u007f' });
  });

  test('signals and queries reach a detached workflow', async () => {
    const id = await startParcel();
    expect(await post(`add -w ${id} --name cups --count 2`)).toEqual(success('success\n'));
    expect(await post(`contents --workflow-id ${id}`)).toEqual(asJson({ things: ['2 cups'] }));
    expect(await post(`seal -w ${id}`)).toEqual(success('success\n'));
    expect(await client.workflow.getHandle(id).result()).toEqual({ things: ['2 cups'] });
  });

  test('a run id chooses among the runs of a workflow', async () => {
    const name = unique();
    await post(`rush --name ${name} --reason first`);
    const { runId } = await describeRun(`parcel/${name}`);
    await post(`hurry --name ${name} --reason second`);
    expect(await post(`ls -w parcel/${name}`)).toEqual(asJson({ things: ['second'] }));
    expect(await post(`ls -w parcel/${name} -r ${runId}`)).toEqual(asJson({ things: ['first'] }));
  });

  test('an update prints its result, even an empty one', async () => {
    const id = await startParcel();
    expect(await post(`insure -w ${id} --cents 500`)).toEqual(asJson({ cents: 500 }));
    expect(await post(`insure -w ${id}`)).toEqual(success('{}\n'));
  });

  test('a detached update returns once accepted, whatever stage the schema waits for', async () => {
    const id = await startParcel();
    const { stdout } = await post(`insure -dw ${id} --cents 5 --when-sealed`);
    const [ids, updateId] = stdout.trimEnd().split('update id: ');
    expect(ids).toBe(await idsOf(id));
    await post(`seal -w ${id}`);
    const update = client.workflow.getHandle(id).getUpdateHandle(updateId);
    expect(await update.result()).toEqual({ cents: 5, whenSealed: true });
  });

  test.for(['--detach', '--detach=false'])('a rejected update is a failure, with %s', async (detach) => {
    const rejected = failure('Workflow Update failed: -1 cents cover nothing.');
    expect(await post(`insure -w ${await startParcel()} --cents -1 ${detach}`)).toEqual(rejected);
    expect(await post(`pack-with-insure --name ${unique()} --cents -1 ${detach}`)).toEqual(rejected);
  });

  test("a signal-with-start prefixes the fields that the workflow's input has too", async () => {
    const name = unique();
    const started = await post(`pack-with-add -d --name ${name} --add-name cups --count 2`);
    expect(started).toEqual(success(await idsOf(`parcel/${name}`)));
    const files = `-f ${file('parcel.json', JSON.stringify({ name }))} -s ${file('thing.json', '{"name": "pot"}')}`;
    expect(await post(`pack-with-add -d ${files} --count 1`)).toEqual(started);
    expect(await post(`rush --name ${name} --reason late`)).toEqual(asJson({ things: ['2 cups', '1 pot', 'late'] }));
  });

  test("an update-with-start prints the update's result, or its id", async () => {
    const name = unique();
    const cover = file('cover.json', '{"cents": 7}');
    expect(await post(`pack-with-insure --name ${name} -u ${cover}`)).toEqual(asJson({ cents: 7 }));
    const { stdout } = await post(`pack-with-insure --name ${name} --when-sealed -d`);
    expect(stdout).toMatch(new RegExp(`^${await idsOf(`parcel/${name}`)}update id: [\\w-]+\n$`));
  });

  test("the server's refusals name the workflow", async () => {
    const id = await startParcel();
    const refused = { status: 1, stdout: '', stderr: expect.stringContaining(id) };
    expect(await post(`pack -d --name ${id.replace('parcel/', '')}`)).toEqual(refused);
    expect(await post(`seal -w ${id}-missing`)).toEqual(refused);
  });

  test.for([
    ['flag', ' -t flag', { TEMPORAL_TASK_QUEUE_NAME: 'first' }],
    ['first', '', { TEMPORAL_TASK_QUEUE_NAME: 'first', TEMPORAL_TASK_QUEUE: 'second' }],
    ['second', '', { TEMPORAL_TASK_QUEUE_NAME: '', TEMPORAL_TASK_QUEUE: 'second', TASK_QUEUE_NAME: 'third' }],
    ['third', '', { TASK_QUEUE_NAME: 'third', TASK_QUEUE: 'fourth' }],
    ['post', '', {}],
  ] as const)("the task queue is the flag's, a variable's or the schema's: %s", async ([queue, flag, env]) => {
    const name = unique();
    await post(`pack -d --name ${name}${flag}`, { env });
    expect((await describeRun(`parcel/${name}`)).taskQueue).toBe(queue);
  });

  test('a schema without a queue needs one given, and a workflow without a result prints nothing', async () => {
    expect(await capture((host) => runVanCli(['drive'], host))).toEqual(
      failure('--task-queue is missing, and the schema names none. Give it, or set TEMPORAL_TASK_QUEUE.'),
    );
    expect(await capture((host) => runVanCli(['drive', '-t', taskQueue], host))).toEqual(success(''));
  });

  test('without a client hook, the namespace comes from the environment', async () => {
    const env = { PERDURE_NAMESPACE: 'no-such-office' };
    const { status, stderr } = await capture((host) => runVanCli(['drive', '-t', taskQueue], host), env);
    expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringContaining('no-such-office') });
  });
});
