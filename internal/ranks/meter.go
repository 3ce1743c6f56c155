package ranks

import "sync/atomic"

// Meter is a World that counts what its rank sends.
type Meter struct {
	World
	messages, bytes, merges atomic.Int64
}

// Merge is that of the World.
func (m *Meter) Merge(bytes []byte) {
	m.merges.Add(1)
	m.World.Merge(bytes)
}

// Start is that of the World.
func (m *Meter) Start(messages ...Message) (finish func()) {
	for _, message := range messages {
		if message.Fill != nil {
			m.messages.Add(1)
			m.bytes.Add(int64(message.Bytes))
		}
	}
	return m.World.Start(messages...)
}

// Take returns the counts since it was last called.
func (m *Meter) Take() (messages, bytes, merges int64) {
	return m.messages.Swap(0), m.bytes.Swap(0), m.merges.Swap(0)
}
