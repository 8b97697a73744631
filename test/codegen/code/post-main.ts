// A whole program, as a user would write it.
import { fileURLToPath } from 'node:url';
import { DefaultLogger, Worker } from 'perdure/worker';
import { PostOfficeTaskQueue } from '../generated/post/v1/post_perdure.ts';
import { runPostOfficeCli } from '../generated/post/v1/post_perdure_cli.ts';

process.exitCode = await runPostOfficeCli(process.argv.slice(2), {
  worker: ({ connection, namespace, env }) =>
    Worker.create({
      connection,
      namespace,
      taskQueue: env.TASK_QUEUE ?? PostOfficeTaskQueue,
      workflowsPath: fileURLToPath(new URL('./post.ts', import.meta.url)),
      logger: new DefaultLogger('ERROR'),
    }),
  after: ({ stdout }) => stdout.write('closed\n'),
});
