package main

import (
	"context"
	"fmt"
	"time"

	"google.golang.org/protobuf/types/known/anypb"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"

	relayv1 "perdure/protobuf/generated/relay/v1"
)

type activities struct{}

func (activities) Ping(context.Context) error { return nil }

func (activities) Inspect(_ context.Context, parcel *relayv1.Parcel) (*relayv1.Parcel, error) {
	note := &relayv1.Note{}
	if err := parcel.Contents.UnmarshalTo(note); err != nil {
		return nil, err
	}
	parcel.Counts["inspections"]++
	return &relayv1.Parcel{
		Size:        parcel.Size + 1,
		Seal:        append(parcel.Seal, 0),
		SentAt:      timestamppb.New(parcel.SentAt.AsTime().Add(time.Second)),
		KeepFor:     durationpb.New(parcel.KeepFor.AsDuration() + time.Second),
		Counts:      parcel.Counts,
		Destination: &relayv1.Parcel_Street{Street: fmt.Sprintf("behind locker %d", parcel.GetLocker())},
		Serial:      parcel.Serial + 2,
		Contents:    must(anypb.New(&relayv1.Note{Text: note.Text + ", inspected"})),
	}, nil
}
