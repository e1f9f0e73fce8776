package solver

import (
	"fmt"
	"os"
	"os/exec"
	"strings"

	"github.com/tiebreak/tiebreak/internal/suggest"
)

var installHints = map[Engine]string{
	HiGHS: "install it with `brew install highs` or `conda install -c conda-forge highs`, or from https://github.com/ERGO-Code/HiGHS/releases",
	CBC:   "install it with `apt install coinor-cbc`, `brew install cbc` or `conda install -c conda-forge coincbc`",
}

// CheckEngine reports whether e can run on this machine. HiGHS and CBC need their
// executables, which are looked for on PATH unless the environment variable
// TIEBREAK_HIGHS or TIEBREAK_CBC names one. The error wraps ErrUnsupported.
func CheckEngine(e Engine) error {
	if e == Native || e == "" {
		return nil
	}
	_, err := findExecutable(e)
	return err
}

func findExecutable(e Engine) (string, error) {
	hint, ok := installHints[e]
	if !ok {
		nearest := suggest.Nearest(string(e), []string{string(Native), string(HiGHS), string(CBC)})
		return "", fmt.Errorf("%w with engine %q: the engines are native, highs and cbc; did you mean %q?", ErrUnsupported, e, nearest)
	}
	variable := "TIEBREAK_" + strings.ToUpper(string(e))
	if name := os.Getenv(variable); name != "" {
		path, err := exec.LookPath(name)
		if err != nil {
			return "", fmt.Errorf("%w with engine %s: %s names no executable (%w); correct it, or %s", ErrUnsupported, e, variable, err, hint)
		}
		return path, nil
	}
	path, err := exec.LookPath(string(e))
	if err != nil {
		return "", fmt.Errorf("%w with engine %s: no executable %q is on PATH; %s, or set %s to its path", ErrUnsupported, e, e, hint, variable)
	}
	return path, nil
}
