package infra

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/cli"
	"github.com/compose-spec/compose-go/v2/types"
	"github.com/stretchr/testify/require"
)

// load validates docker-compose.yml as `docker compose` does.
func load(t *testing.T, environment ...string) *types.Project {
	options, err := cli.NewProjectOptions([]string{"../docker-compose.yml"}, cli.WithEnv(environment))
	require.NoError(t, err)
	project, err := options.LoadProject(t.Context())
	require.NoError(t, err)
	return project
}

func read(t *testing.T, file string) string {
	data, err := os.ReadFile(file)
	require.NoError(t, err)
	return string(data)
}

var pinned = regexp.MustCompile(`:v?\d+\.\d+`)

func TestServicesArePinnedAndPrivate(t *testing.T) {
	for name, service := range load(t).Services {
		if service.Build == nil {
			require.Regexp(t, pinned, service.Image, name)
		}
		for _, port := range service.Ports {
			require.Equal(t, "127.0.0.1", port.HostIP, name)
			require.NotNil(t, service.HealthCheck, name)
		}
		for _, volume := range service.Volumes {
			if volume.Type == types.VolumeTypeBind {
				require.FileExists(t, volume.Source)
				require.True(t, volume.ReadOnly, volume.Source)
			}
		}
	}
}

func TestServicesWaitForWhatTheyNeed(t *testing.T) {
	services := load(t).Services
	for name, service := range services {
		for needed, dependency := range service.DependsOn {
			want := types.ServiceConditionCompletedSuccessfully
			if services[needed].Restart != "" {
				want = types.ServiceConditionHealthy
				require.NotNil(t, services[needed].HealthCheck, needed)
			}
			require.Equal(t, want, dependency.Condition, "%s on %s", name, needed)
		}
	}
	require.Contains(t, services["worker"].DependsOn, "temporal-namespace")
	require.Contains(t, services["worker"].DependsOn, "s3")
}

func TestDataIsOnVolumes(t *testing.T) {
	project := load(t)
	for name, target := range map[string]string{"postgres": "/var/lib/postgresql/data", "s3": "/data"} {
		volume := project.Services[name].Volumes[0]
		require.Equal(t, target, volume.Target)
		require.Contains(t, project.Volumes, volume.Source)
	}
}

func TestWorkersScaleAndFindTheirServices(t *testing.T) {
	services := load(t, "TIEBREAK_S3_ACCESS_KEY=a", "TIEBREAK_S3_SECRET_KEY=s", "TIEBREAK_POSTGRES_PASSWORD=p").Services
	env := func(service, variable string) string { return *services[service].Environment[variable] }
	worker := services["worker"]
	require.Empty(t, worker.ContainerName)
	require.Empty(t, worker.Ports)
	require.FileExists(t, filepath.Join(worker.Build.Context, worker.Build.Dockerfile))

	for _, address := range []string{"//" + env("worker", "TEMPORAL_ADDRESS"), env("worker", "AWS_ENDPOINT_URL")} {
		u, err := url.Parse(address)
		require.NoError(t, err)
		require.Contains(t, services, u.Hostname())
		require.Equal(t, u.Port(), fmt.Sprint(services[u.Hostname()].Ports[0].Target))
	}
	_, bucket, _ := strings.Cut(worker.Command[2], "s3://")
	require.Contains(t, services["s3"].Entrypoint[2], "mkdir -p /data/"+bucket+" ")
	require.Equal(t, []string{"a", "a", "s", "s", "p", "p", "p"}, []string{
		env("worker", "AWS_ACCESS_KEY_ID"), env("s3", "ROOT_ACCESS_KEY"),
		env("worker", "AWS_SECRET_ACCESS_KEY"), env("s3", "ROOT_SECRET_KEY"),
		env("postgres", "POSTGRES_PASSWORD"), env("temporal-schema", "SQL_PASSWORD"), env("temporal", "POSTGRES_PWD"),
	})
}

func TestImagesMatchTheTestedVersions(t *testing.T) {
	services, module := load(t).Services, read(t, "../go.mod")
	tag := func(service string) string { return strings.SplitN(services[service].Image, ":", 2)[1] }
	for _, service := range []string{"temporal", "temporal-schema", "temporal-namespace"} {
		require.Contains(t, module, "go.temporal.io/server v"+tag(service)+"\n")
	}
	require.Contains(t, module, "ui-server/v2 v"+tag("temporal-ui")+"\n")
	require.Contains(t, read(t, "../.ci/run"), "versitygw@"+tag("s3"))
	require.Contains(t, read(t, "Dockerfile"), "FROM golang:"+regexp.MustCompile(`(?m)^go (\S+)`).FindStringSubmatch(module)[1]+"-")
}

func TestImageIsNotRootAndHasNoServer(t *testing.T) {
	dockerfile := read(t, "Dockerfile")
	require.Contains(t, dockerfile, "-tags noembed")
	last := dockerfile[strings.LastIndex(dockerfile, "\nFROM "):]
	require.Regexp(t, `^\nFROM \S+`+pinned.String(), last)
	require.Regexp(t, `(?m)^USER [1-9]\d*$`, last)
}
