import { PeerCalls } from '../../proto/generated/peers.ts';
import type { Cluster } from '../common/cluster.ts';
import type { QueueName, Taker, TaskAddress, TaskReply, TaskStarter } from '../common/tasks.ts';
import { shardOf } from '../store/keys.ts';

/** A starter for the workflows of every node, from the one for this node's. */
export function startAnywhere(cluster: Cluster, local: TaskStarter): TaskStarter {
  const method = PeerCalls.methods.StartTask;
  cluster.serve(method, async ({ queue, task, identity }, { peer }) => {
    const taker = { queue: queue as QueueName, identity };
    const response = await local.startTask(task as TaskAddress, taker);
    if (response !== undefined && peer.isClosed) local.returnTask(taker.queue, response);
    return { response };
  });
  return {
    returnTask: (queue, reply) => local.returnTask(queue, reply),
    startTask: (task: TaskAddress, taker: Taker): Promise<TaskReply | undefined> =>
      cluster.atOwner(shardOf(task.workflowKey), {
        isRepeatable: true,
        here: () => local.startTask(task, taker),
        async there(peer) {
          const { response } = await peer.call(method, { queue: taker.queue, task, identity: taker.identity });
          return response.length > 0 ? response : undefined;
        },
      }),
  };
}
