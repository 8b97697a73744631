// What the calls must give, written out so that the two languages cannot pass by being wrong alike.
const TITLE = "Zoë's Crêpes & Tea @ Łódź!";
const TRIP = `trip: ${TITLE}`;
const MEASURES = {
  serial: '4102444800123',
  weight: 5.7,
  fragile: true,
  stops: ['Bern', 'Graz'],
  due: '2031-02-03T04:05:06Z',
};

/** What either client prints, whichever language answers it. */
export const REPORT = {
  handlers: {
    workflowId: 'carry/zoes-crepes-and-tea-at-lodz/5.7/4102444800123/any',
    noted: [TRIP, 'note: keep dry'],
    updateId: 'stamp/sao-paulo/0.1/18446744073709551615/nobody',
    stamped: 3,
    refusal: { type: 'Refused', message: 'the fee is negative' },
    counted: 2,
    result: [TRIP, 'note: keep dry', 'stamp: São Paulo 18446744073709551615'],
  },
  signalWithStart: {
    workflowId: 'carry/by-signal/1e-07/-5/fast',
    sameRun: true,
    result: ['trip: By Signal', 'note: first', 'note: second'],
  },
  updateWithStart: {
    workflowId: 'carry/by-update/3/0/any',
    updateId: 'stamp/rome/2.5/3/nobody',
    stamped: [2, 3],
    sameRun: true,
    result: ['trip: By Update', 'stamp: Rome 3', 'stamp: Riga 4'],
  },
  noRequest: { workflowId: 'carry/untitled/null/0/any', counted: 2, result: ['trip: ', 'note: '] },
  emptyResults: ['register/4102444800123', 'idle'],
  alias: { serial: '7', delivered: true },
  peer: {
    workflowId: 'forward/SIZE_SMALL/+//+/9007199254740993',
    result: {
      size: 'SIZE_LARGE',
      seal: '+//+AA==',
      sentAt: '2030-03-17T17:46:41.123456789Z',
      keepFor: '91.500s',
      counts: { grains: '-9223372036854775808', inspections: '2' },
      street: 'behind locker 12',
      serial: '9007199254740995',
      contents: { '@type': 'type.googleapis.com/relay.v1.Note', text: 'tea 🍵, inspected' },
      delivered: true,
    },
  },
  attributes: {
    untyped: { title: TITLE, ...MEASURES },
    typed: { title: 'zoes-crepes-and-tea-at-lodz', text: TITLE, ...MEASURES },
    child: { title: '9007199254740995', serial: '2' },
  },
};

/** The accepted updates of the first workflow. */
export const UPDATE_IDS = [REPORT.handlers.updateId, 'stamp/oslo/1.234567e+06/2/Ada', 'erase'];

/** Every workflow that a client causes, the child included. */
export const WORKFLOW_IDS = [
  REPORT.handlers.workflowId,
  REPORT.signalWithStart.workflowId,
  REPORT.updateWithStart.workflowId,
  REPORT.noRequest.workflowId,
  ...REPORT.emptyResults,
  'by-alias',
  REPORT.peer.workflowId,
  'deliver/9007199254740995',
];
