//go:build noembed

package embedded

import "context"

const included = false

func start(context.Context, settings) (*Server, error) { return nil, ErrLeftOut }
