import assert from 'node:assert/strict';
import { create } from '@bufbuild/protobuf';
import { anyPack, anyUnpack } from '@bufbuild/protobuf/wkt';
import { NoteSchema } from './generated/relay/v1/relay_pb.ts';
import { relayActivities } from './generated/relay/v1/relay_perdure.ts';

export const activities = relayActivities({
  async ping() {},

  async inspect({ size, seal, sentAt, keepFor, counts, destination, serial, contents }) {
    const note = contents && anyUnpack(contents, NoteSchema);
    assert.ok(note && sentAt && keepFor && counts.inspections, 'the parcel arrives whole');
    return {
      size: size + 1,
      seal: Uint8Array.of(...seal, 0),
      sentAt: { seconds: sentAt.seconds + 1n, nanos: sentAt.nanos },
      keepFor: { seconds: keepFor.seconds + 1n, nanos: keepFor.nanos },
      counts: { ...counts, inspections: counts.inspections + 1n },
      destination: { case: 'street', value: `behind ${destination.case} ${destination.value}` },
      serial: serial + 2n,
      contents: anyPack(NoteSchema, create(NoteSchema, { text: `${note.text}, inspected` })),
    };
  },
});
