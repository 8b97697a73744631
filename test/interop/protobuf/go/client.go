// The same calls, in the same order, as typescript/client.ts.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"time"

	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/temporal"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"

	relayv1 "perdure/protobuf/generated/relay/v1"
)

type report map[string]any

var ctx = context.Background()

func drive(connection client.Client) report {
	relay := relayv1.NewRelayClient(connection)
	first := must(relay.CarryAsync(ctx, fullTrip()))
	return report{
		"handlers":        handlers(relay, first),
		"signalWithStart": signalWithStart(relay),
		"updateWithStart": updateWithStart(relay),
		"noRequest":       noRequest(relay),
		"emptyResults":    emptyResults(relay),
		"alias":           alias(relay, connection),
		"peer":            peer(relay),
		"attributes":      attributes(relay, first),
	}
}

func fullTrip() *relayv1.Trip {
	return &relayv1.Trip{
		Title:   "Zoë's Crêpes & Tea @ Łódź!",
		Weight:  5.7,
		Serial:  4102444800123,
		Fragile: true,
		Stops:   []string{"Bern", "Graz"},
		Due:     timestamppb.New(time.Date(2031, 2, 3, 4, 5, 6, 0, time.UTC)),
	}
}

func handlers(relay relayv1.RelayClient, run relayv1.CarryRun) report {
	check(run.Annotate(ctx, &relayv1.Note{Text: "keep dry"}))
	noted := must(run.Read(ctx))
	stamp := must(run.StampAsync(ctx, &relayv1.Postage{Office: "São Paulo", Fee: 0.1, Serial: math.MaxUint64}))
	stamped := must(stamp.Get(ctx))

	_, err := run.Stamp(ctx, &relayv1.Postage{Office: "Oslo", Fee: -1, Serial: 1})
	var refusal *temporal.ApplicationError
	if !errors.As(err, &refusal) {
		panic(fmt.Sprintf("a negative fee was not refused with an application error: %v", err))
	}

	must(relay.Stamp(ctx, run.ID(), "", &relayv1.Postage{Office: "Oslo", Fee: 1234567, Serial: 2, Clerk: "Ada"}))
	counted := must(relay.Count(ctx, run.ID(), "", &relayv1.Note{Text: "stamp"}))
	check(run.Erase(ctx))
	return report{
		"workflowId": run.ID(),
		"noted":      noted.GetLines(),
		"updateId":   stamp.UpdateID(),
		"stamped":    stamped.GetLines(),
		"refusal":    report{"type": refusal.Type(), "message": refusal.Message()},
		"counted":    counted.GetLines(),
		"result":     finish(run),
	}
}

func signalWithStart(relay relayv1.RelayClient) report {
	trip := &relayv1.Trip{Title: "By Signal", Weight: 1e-7, Serial: -5, Lane: "fast"}
	first := must(relay.CarryWithAnnotateAsync(ctx, trip, &relayv1.Note{Text: "first"}))
	second := must(relay.CarryWithAnnotateAsync(ctx, trip, &relayv1.Note{Text: "second"}))
	return report{"workflowId": first.ID(), "sameRun": isSameRun(first, second), "result": finish(second)}
}

func updateWithStart(relay relayv1.RelayClient) report {
	trip := &relayv1.Trip{Title: "By Update", Weight: 3}
	update, first, err := relay.CarryWithStampAsync(ctx, trip, &relayv1.Postage{Office: "Rome", Fee: 2.5, Serial: 3})
	check(err)
	one := must(update.Get(ctx))
	other, second, err := relay.CarryWithStamp(ctx, trip, &relayv1.Postage{Office: "Riga", Fee: 2.5, Serial: 4})
	check(err)
	return report{
		"workflowId": first.ID(),
		"updateId":   update.UpdateID(),
		"stamped":    []int32{one.GetLines(), other.GetLines()},
		"sameRun":    isSameRun(first, second),
		"result":     finish(second),
	}
}

// Go sends a nil pointer as a payload of its own kind.
func noRequest(relay relayv1.RelayClient) report {
	run := must(relay.CarryAsync(ctx, nil))
	check(run.Annotate(ctx, nil))
	counted := must(run.Count(ctx, nil))
	return report{"workflowId": run.ID(), "counted": counted.GetLines(), "result": finish(run)}
}

func emptyResults(relay relayv1.RelayClient) []string {
	registered := must(relay.RegisterAsync(ctx, fullTrip()))
	check(registered.Get(ctx))
	idle := must(relay.IdleAsync(ctx))
	check(idle.Get(ctx))
	return []string{registered.ID(), idle.ID()}
}

// Generated clients start only by the primary name.
func alias(relay relayv1.RelayClient, connection client.Client) json.RawMessage {
	options := client.StartWorkflowOptions{ID: "by-alias", TaskQueue: relayv1.RelayTaskQueue}
	must(connection.ExecuteWorkflow(ctx, options, "hand-over", &relayv1.Parcel{Serial: 7}))
	return toJSON(must(relay.GetDeliver(ctx, options.ID, "").Get(ctx)))
}

func peer(relay relayv1.RelayClient) report {
	run := must(relay.ForwardAsync(ctx, &relayv1.Parcel{
		Size:        relayv1.Size_SIZE_SMALL,
		Seal:        []byte{0xfb, 0xff, 0xfe},
		SentAt:      &timestamppb.Timestamp{Seconds: 1900000000, Nanos: 123456789},
		KeepFor:     &durationpb.Duration{Seconds: 90, Nanos: 500000000},
		Counts:      map[string]int64{"grains": math.MinInt64, "inspections": 1},
		Destination: &relayv1.Parcel_Locker{Locker: 12},
		Serial:      1<<53 + 1,
		Contents:    must(anypb.New(&relayv1.Note{Text: "tea 🍵"})),
	}))
	return report{"workflowId": run.ID(), "result": toJSON(must(run.Get(ctx)))}
}

func attributes(relay relayv1.RelayClient, carried relayv1.CarryRun) report {
	return report{
		"untyped": toJSON(must(carried.Recall(ctx))),
		"typed":   toJSON(must(relay.Recall(ctx, "register/4102444800123", ""))),
		"child":   toJSON(must(relay.Recall(ctx, "deliver/9007199254740995", ""))),
	}
}

func isSameRun(first, second relayv1.CarryRun) bool {
	return first.RunID() != "" && first.RunID() == second.RunID()
}

func finish(run relayv1.CarryRun) []string {
	check(run.Finish(ctx))
	return must(run.Get(ctx)).GetLines()
}

func toJSON(message proto.Message) json.RawMessage {
	return must(protojson.Marshal(message))
}
