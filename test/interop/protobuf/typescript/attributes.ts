import { timestampFromDate } from '@bufbuild/protobuf/wkt';
import { workflowInfo } from 'perdure/workflow';

export function recall() {
  const all = workflowInfo().typedSearchAttributes;
  const due = all.get({ name: 'RelayDue', type: 'DATETIME' });
  return {
    title: all.get({ name: 'RelayTitle', type: 'KEYWORD' }) ?? '',
    text: all.get({ name: 'RelayText', type: 'TEXT' }) ?? '',
    serial: BigInt(all.get({ name: 'RelaySerial', type: 'INT' }) ?? 0),
    weight: all.get({ name: 'RelayWeight', type: 'DOUBLE' }) ?? 0,
    fragile: all.get({ name: 'RelayFragile', type: 'BOOL' }) ?? false,
    stops: all.get({ name: 'RelayStops', type: 'KEYWORD_LIST' }) ?? [],
    due: due && timestampFromDate(due),
  };
}
