package cli

import (
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/shortfall-risk/shortfall/coordinator/internal/access"
	"github.com/shortfall-risk/shortfall/coordinator/internal/api"
	"github.com/shortfall-risk/shortfall/coordinator/internal/dispatch"
	"github.com/shortfall-risk/shortfall/coordinator/internal/jobs"
	"github.com/shortfall-risk/shortfall/coordinator/internal/leader"
	"github.com/shortfall-risk/shortfall/coordinator/internal/service"
	"github.com/shortfall-risk/shortfall/internal/fault"
	"github.com/shortfall-risk/shortfall/internal/heap"
)

const (
	shortestTimeout = 500 * time.Millisecond
	mostReplicas    = 5
	mostUploadMB    = 1 << 20
)

func init() { register(newCoordinator) }

type coordinatorFlags struct {
	service.Config
	token, readToken, redisPassword access.Secret
	tls, redisTLS                   access.TLSFiles
	nats                            natsFlags
	batch                           batchFlags
	log                             logFlags
	uploadMB                        int64
}

func newCoordinator() *cobra.Command {
	cmd := &cobra.Command{
		Use: "coordinator", GroupID: groupCluster, Args: cobra.NoArgs,
		Short: "Run the service that takes jobs and shares them out to workers",
		Long: "Run the service that takes jobs and shares them out to workers.\n" +
			"With no flags it needs nothing else: NATS is embedded, and the store is a file in --data-dir.",
	}
	var f coordinatorFlags
	f.add(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := errors.Join(f.check(cmd), f.complete(cmd), f.batch.complete(&f.Config)); err != nil {
			return err
		}
		heap.Spare()
		coordinator, err := service.Open(cmd.Context(), f.Config)
		if err != nil {
			return err
		}
		defer coordinator.Close()
		return coordinator.Run(cmd.Context())
	}
	return cmd
}

func (f *coordinatorFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.Listen, "listen", defaultListen, "`address` of the API and the dashboard")
	flags.StringVar(&f.DataDir, "data-dir", "shortfall-data", "`folder` for the embedded store and NATS")
	addSecret(cmd, &f.token, "token", "a token that may do everything")
	addSecret(cmd, &f.readToken, "read-token", "a token that may only read")
	addServerTLS(cmd, &f.tls, "the API and embedded NATS")

	flags.StringVar(&f.NATSListen, "nats-listen", defaultNATSListen, "`address` of embedded NATS, for workers")
	flags.StringVar(&f.NATS, "nats", "", "`URLs` of NATS servers, with commas, in place of the embedded one")
	f.nats.add(cmd, "coordinator", "the password that embedded NATS asks of workers, or the coordinator's own at --nats")
	flags.IntVar(&f.Leader.Dispatch.Replicas, "nats-replicas", 0, "copies of each stream (default: 3 in a NATS cluster, else 1)")

	flags.StringVar(&f.Redis.URL, "redis", "", "`URL` of Redis, in place of the embedded store: redis://, rediss://, redis+sentinel:// or redis+cluster://")
	addSecret(cmd, &f.redisPassword, "redis-password", "the password of Redis")
	addClientTLS(cmd, &f.redisTLS, "redis", "Redis")

	f.Leader.Retention = leader.DefaultRetention
	flags.Var((*longDuration)(&f.Leader.Retention), "retention", "how long a job is kept after it ends, such as 12h or 90d; 0 for ever")
	flags.DurationVar(&f.Leader.Lease, "lease", leader.DefaultLease, "how long a silent leader stays the leader")
	flags.DurationVar(&f.Leader.Dispatch.WorkerTimeout, "worker-timeout", dispatch.DefaultWorkerTimeout, "how long a task stays with a silent worker")
	flags.Int64Var(&f.uploadMB, "max-upload-mb", api.DefaultUploadBytes>>20, "the largest submission, in MiB")
	flags.Float64Var(&f.Limits.CoreHours, "max-core-hours", jobs.DefaultCoreHours, "the most work that one job may be")
	f.batch.add(cmd, &f.Config)
	f.log.add(cmd)
}

func (f *coordinatorFlags) check(cmd *cobra.Command) error {
	switch replicas := f.Leader.Dispatch.Replicas; {
	case f.NATS != "" && cmd.Flags().Changed("nats-listen"):
		return fault.Input("", "give --nats for a server elsewhere, or --nats-listen for the embedded one, but not both")
	case replicas < 0 || replicas > mostReplicas || replicas > 1 && f.NATS == "":
		return fault.Input("--nats-replicas", "give 1 to %d, and more than 1 only with a cluster at --nats", mostReplicas)
	case f.Leader.Lease < shortestTimeout || f.Leader.Dispatch.WorkerTimeout < shortestTimeout:
		return fault.Input("", "--lease and --worker-timeout must be at least %s", shortestTimeout)
	case f.uploadMB < 1 || f.uploadMB > mostUploadMB:
		return fault.Input("--max-upload-mb", "give 1 to %d", mostUploadMB)
	case !(f.Limits.CoreHours > 0):
		return fault.Input("--max-core-hours", "give a number above 0")
	}
	return nil
}

// complete reads the files that the flags name.
func (f *coordinatorFlags) complete(cmd *cobra.Command) error {
	var errs [8]error
	f.UploadBytes = f.uploadMB << 20
	f.Log, errs[0] = f.log.logger(cmd.ErrOrStderr())
	f.Tokens.Write, errs[1] = f.token.All()
	f.Tokens.Read, errs[2] = f.readToken.All()
	f.TLS, errs[3] = f.tls.Config()
	f.Redis.Password, errs[4] = f.redisPassword.One()
	f.Redis.TLS, errs[5] = f.redisTLS.Config()
	if f.NATS == "" {
		f.WorkerPassword, errs[6] = f.nats.password.One()
	} else {
		f.NATSOptions, errs[7] = f.nats.options()
	}
	return errors.Join(errs[:]...)
}

// longDuration is a flag's duration that can also be in days.
type longDuration time.Duration

const day = 24 * time.Hour

func (d *longDuration) Set(text string) error {
	const mostDays = 36500
	duration, err := time.ParseDuration(text)
	if number, inDays := strings.CutSuffix(text, "d"); inDays {
		var days float64
		if days, err = strconv.ParseFloat(number, 64); !(days <= mostDays) {
			days = -1
		}
		duration = time.Duration(days * float64(day))
	}
	if err != nil || duration < 0 {
		return errors.New("write a time such as 12h or 90d")
	}
	*d = longDuration(duration)
	return nil
}

func (d *longDuration) String() string {
	if duration := time.Duration(*d); duration == 0 || duration%day != 0 {
		return duration.String()
	}
	return strconv.Itoa(int(time.Duration(*d)/day)) + "d"
}

func (*longDuration) Type() string { return "duration" }
