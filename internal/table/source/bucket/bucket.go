// Package bucket is the source of objects in S3, and in stores that speak its protocol.
//
// Credentials, region and endpoint come from AWS's variables and files, and from
// nowhere else. Every read is conditional on the ETag that was listed. What may
// pass is retried a few times, and any other failure is an error that names the
// object and the cause, but no secret.
package bucket

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/aws/smithy-go/logging"
	"golang.org/x/sync/semaphore"

	"github.com/jpathpg/jpathpg/internal/pg/pgtypes"
	"github.com/jpathpg/jpathpg/internal/table/source"
)

const (
	scheme = "s3://"
	// maxRequests bounds the requests under way, and so the connections, for all tables together.
	maxRequests = 64
	// defaultRegion is that of S3's global endpoint, and what other stores expect.
	defaultRegion = "us-east-1"
)

// IsURL reports whether a path names something in a bucket.
func IsURL(path string) bool { return strings.HasPrefix(path, scheme) }

// bucketName admits old buckets' names too, but nothing that could pick another endpoint, as an ARN does.
var bucketName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]*$`)

// Parse parts a URL that a user has given. Its key is taken as it is written, with no escapes.
func Parse(url string) (bucket, key string, err error) {
	switch bucket, key = split(url); {
	case !bucketName.MatchString(bucket): // which is not shown, as it may hold a secret
		err = errors.New("an s3:// path must start with the plain name of a bucket; credentials and endpoints come from AWS's variables and files")
	case hasDots(key):
		err = fmt.Errorf("the path %q has . or .. in it, which some stores would resolve and others not", url)
	}
	return bucket, key, err
}

func split(url string) (bucket, key string) {
	bucket, key, _ = strings.Cut(strings.TrimPrefix(url, scheme), "/")
	return bucket, key
}

func hasDots(key string) bool {
	return slices.ContainsFunc(strings.Split(key, "/"), func(name string) bool { return name == "." || name == ".." })
}

// Config sets up a Client.
type Config struct {
	// Anonymous sends requests unsigned, and looks for no credentials.
	Anonymous bool
	// Stall is how long a request may bring nothing, and Backoff the pause before its first retry. Zero means the default.
	Stall, Backoff time.Duration
}

// A Client is a source.Source of objects, whose paths are s3:// URLs.
type Client struct {
	config   Config
	requests *semaphore.Weighted

	mu sync.Mutex
	s3 *s3.Client // nil until the configuration has been read
}

// New returns a client, which reads AWS's configuration when it is first used.
func New(config Config) *Client {
	config.Stall, config.Backoff = cmp.Or(config.Stall, defaultStall), cmp.Or(config.Backoff, defaultBackoff)
	return &Client{config: config, requests: semaphore.NewWeighted(maxRequests)}
}

// connect returns the SDK's client, once there are credentials for it.
func (c *Client) connect(ctx context.Context) (*s3.Client, error) {
	client, err := c.load(ctx)
	if err != nil || c.config.Anonymous {
		return client, err
	}
	// The cause is not shown: that of a credential_process has the process's output in it.
	if _, err := client.Options().Credentials.Retrieve(ctx); err != nil {
		return nil, pgtypes.Errorf(pgtypes.InsufficientPrivilege, "there are no valid credentials for S3").
			WithHint("Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, or log in again. For a public bucket, give --s3-anonymous.")
	}
	return client, nil
}

func (c *Client) load(ctx context.Context) (*s3.Client, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.s3 != nil {
		return c.s3, nil
	}
	options := []func(*config.LoadOptions) error{
		config.WithDefaultRegion(defaultRegion), config.WithLogger(logging.Nop{}),
		config.WithHTTPClient(awshttp.NewBuildableClient().WithTransportOptions(func(t *http.Transport) {
			t.MaxIdleConnsPerHost = maxRequests
		})),
	}
	if c.config.Anonymous {
		options = append(options, config.WithCredentialsProvider(aws.AnonymousCredentials{}))
	}
	loaded, err := config.LoadDefaultConfig(ctx, options...)
	if err != nil {
		return nil, pgtypes.Errorf(pgtypes.IOError, "cannot read AWS's configuration: %v", err)
	}
	c.s3 = s3.NewFromConfig(loaded, func(o *s3.Options) {
		o.UsePathStyle = o.BaseEndpoint != nil
		o.Retryer = aws.NopRetryer{}                                              // ours covers bodies too
		o.ResponseChecksumValidation = aws.ResponseChecksumValidationWhenRequired // a range has none
	})
	return c.s3, nil
}

// List yields the objects whose URLs start with a prefix, a page at a time. An error is the last that it yields.
func (c *Client) List(ctx context.Context, prefix string) iter.Seq2[source.Entry, error] {
	return func(yield func(source.Entry, error) bool) {
		bucket, key := split(prefix)
		// Without the encoding, a key with a control character would make the XML malformed.
		input := &s3.ListObjectsV2Input{Bucket: &bucket, Prefix: &key, EncodingType: types.EncodingTypeUrl}
		for {
			var page *s3.ListObjectsV2Output
			var entries []source.Entry
			err := c.retry(ctx, func(ctx context.Context, client *s3.Client, _ func()) (err error) {
				if page, err = client.ListObjectsV2(ctx, input); err == nil {
					entries, err = entriesOf(input, page)
				}
				return err
			})
			if err != nil {
				yield(source.Entry{}, failure(ctx, "list", prefix, err))
				return
			}
			for _, entry := range entries {
				if !yield(entry, nil) {
					return
				}
			}
			if input.ContinuationToken = page.NextContinuationToken; !*page.IsTruncated {
				return
			}
		}
	}
}

func entriesOf(input *s3.ListObjectsV2Input, page *s3.ListObjectsV2Output) (entries []source.Entry, err error) {
	next := aws.ToString(page.NextContinuationToken)
	if page.IsTruncated == nil || *page.IsTruncated && (next == "" || next == aws.ToString(input.ContinuationToken)) {
		return nil, errors.New("the store's listing does not say how it goes on")
	}
	for _, object := range page.Contents {
		key := aws.ToString(object.Key)
		if page.EncodingType == types.EncodingTypeUrl { // not every store does as it was asked
			key, err = url.QueryUnescape(key)
		}
		if err != nil || !strings.HasPrefix(key, *input.Prefix) || object.Size == nil || *object.Size < 0 {
			return nil, fmt.Errorf("the store's listing has a malformed entry, %q", aws.ToString(object.Key))
		}
		entries = append(entries, source.Entry{Path: scheme + *input.Bucket + "/" + key,
			Stamp: source.Stamp{Size: *object.Size, Modified: aws.ToTime(object.LastModified).UnixNano(), ETag: aws.ToString(object.ETag)}})
	}
	return entries, nil
}

// Open is part of source.Source. Each read of the result is one request, if all goes well.
func (c *Client) Open(ctx context.Context, entry source.Entry) (source.File, error) {
	return object{c, ctx, entry}, nil
}

type object struct {
	client *Client
	ctx    context.Context
	source.Entry
}

func (object) Close() {}

func (o object) Pread(buf []byte, offset int64) (n int, err error) {
	if offset >= o.Size {
		return 0, io.EOF
	}
	buf = buf[:min(int64(len(buf)), o.Size-offset)]
	err = o.client.retry(o.ctx, func(ctx context.Context, client *s3.Client, progress func()) error {
		body, err := o.get(ctx, client, offset+int64(n), offset+int64(len(buf)))
		if err != nil {
			return err
		}
		defer body.Close()
		for n < len(buf) && err == nil {
			var read int
			read, err = body.Read(buf[n:])
			n += read
			source.Count(ctx, 0, int64(read))
			progress()
		}
		if n < len(buf) {
			return errCutOff
		}
		return nil
	})
	if err != nil {
		return 0, failure(o.ctx, "read", o.Path, err)
	}
	return n, nil
}

// get returns the bytes from start up to end.
func (o object) get(ctx context.Context, client *s3.Client, start, end int64) (io.ReadCloser, error) {
	bucket, key := split(o.Path)
	wanted := fmt.Sprintf("%d-%d", start, end-1)
	input := &s3.GetObjectInput{Bucket: &bucket, Key: &key, Range: aws.String("bytes=" + wanted)}
	if o.ETag != "" {
		input.IfMatch = &o.ETag
	}
	out, err := client.GetObject(ctx, input)
	if err != nil {
		return nil, err
	}
	// Not every store heeds the condition or the range.
	bare := func(tag string) string { return strings.Trim(strings.TrimPrefix(tag, "W/"), `"`) }
	switch got := aws.ToString(out.ContentRange); {
	case out.ETag != nil && o.ETag != "" && bare(*out.ETag) != bare(o.ETag):
		err = errReplaced
	case !strings.HasPrefix(got, "bytes "+wanted+"/") && (got != "" || start > 0):
		err = errors.New("the store does not answer with the range that it is asked for")
	}
	if err != nil {
		out.Body.Close()
		return nil, err
	}
	return out.Body, nil
}
