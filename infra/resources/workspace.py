"""The resources that hold data, and so outlive the stack."""

from typing import cast

from aws_cdk import Duration, RemovalPolicy
from aws_cdk import aws_dynamodb as dynamodb
from aws_cdk import aws_iam as iam
from aws_cdk import aws_s3 as s3
from constructs import Construct

from infra.access import accept_key_prefixes
from infra.nag import accept

DUE_INDEX = "due"

# Old versions of these are of no use. Those of everything else, uploads above all, are kept.
_SCRATCH_PREFIXES = ("intake/", "journal/head", "journal/snapshots/latest", "rated/", "runs/")
_SCRATCH_LIFE = Duration.days(30)
_DRAFT_LIFE = Duration.days(60)
# For those that a crash leaves behind. A shard that has had no usage for so long rebuilds itself.
_BACKLOG_LIFE = Duration.days(60)

# Only tiers that are read at once, with no restore. S3 leaves objects under 128 KB where they are.
_UPLOADS_COOL_AFTER = Duration.days(30)
# A correction, an inquiry or `verify` may read these at any age, and Intelligent-Tiering charges for no read.
_SELDOM_READ = ("documents/", "rated/", "usage/")


class Workspace(Construct):
    """The bucket, the DynamoDB table of live state, and the policy for those who upload."""

    def __init__(self, scope: Construct) -> None:
        super().__init__(scope, "Workspace")
        self.bucket = self._bucket()
        self.table = self._table()
        self.upload_policy = iam.ManagedPolicy(
            self,
            "UploadPolicy",
            description="Upload usage and order files to Tasador, and nothing else",
            statements=[
                iam.PolicyStatement(
                    actions=["s3:PutObject", "s3:AbortMultipartUpload"],
                    resources=[self.bucket.arn_for_objects("inbox/*")],
                )
            ],
        )
        accept_key_prefixes(self.upload_policy)

    def _bucket(self) -> s3.Bucket:
        bucket = s3.Bucket(
            self,
            "Bucket",
            versioned=True,
            encryption=s3.BucketEncryption.S3_MANAGED,
            block_public_access=s3.BlockPublicAccess.BLOCK_ALL,
            object_ownership=s3.ObjectOwnership.BUCKET_OWNER_ENFORCED,
            enforce_ssl=True,
            removal_policy=RemovalPolicy.RETAIN,
            lifecycle_rules=[
                s3.LifecycleRule(abort_incomplete_multipart_upload_after=Duration.days(7)),
                s3.LifecycleRule(prefix="runs/tasks/", expiration=_SCRATCH_LIFE),
                s3.LifecycleRule(
                    prefix="drafts/", expiration=_DRAFT_LIFE, noncurrent_version_expiration=Duration.days(1)
                ),
                s3.LifecycleRule(
                    prefix="backlogs/",
                    expiration=_BACKLOG_LIFE,
                    noncurrent_version_expiration=Duration.days(1),
                ),
                *_tiers(),
                *(
                    s3.LifecycleRule(
                        prefix=prefix,
                        noncurrent_version_expiration=_SCRATCH_LIFE,
                        expired_object_delete_marker=True,
                    )
                    for prefix in _SCRATCH_PREFIXES
                ),
            ],
        )
        # A retained bucket stays TLS-only.
        cast(s3.BucketPolicy, bucket.policy).apply_removal_policy(RemovalPolicy.RETAIN)
        # CDK's own switch for this deploys a helper function that may reconfigure any bucket.
        cast(s3.CfnBucket, bucket.node.default_child).add_property_override(
            "NotificationConfiguration.EventBridgeConfiguration.EventBridgeEnabled", True
        )
        accept(bucket, "S1", "Versioning keeps every write. Reads are for the account's own trail to log.")
        return bucket

    def _table(self) -> dynamodb.Table:
        text, number = dynamodb.AttributeType.STRING, dynamodb.AttributeType.NUMBER
        table = dynamodb.Table(
            self,
            "Table",
            # The command line finds the table from the workspace's address alone.
            table_name=self.bucket.bucket_name,
            partition_key=dynamodb.Attribute(name="pk", type=text),
            sort_key=dynamodb.Attribute(name="sk", type=text),
            billing_mode=dynamodb.BillingMode.PAY_PER_REQUEST,
            point_in_time_recovery_specification=dynamodb.PointInTimeRecoverySpecification(
                point_in_time_recovery_enabled=True
            ),
            removal_policy=RemovalPolicy.RETAIN,
        )
        table.add_global_secondary_index(
            index_name=DUE_INDEX,
            partition_key=dynamodb.Attribute(name="due_shard", type=text),
            sort_key=dynamodb.Attribute(name="due_at", type=number),
            projection_type=dynamodb.ProjectionType.KEYS_ONLY,
        )
        return table


def _tiers() -> list[s3.LifecycleRule]:
    cold, after = s3.StorageClass.GLACIER_INSTANT_RETRIEVAL, _UPLOADS_COOL_AFTER
    uploads = s3.LifecycleRule(
        prefix="inbox/",
        transitions=[s3.Transition(storage_class=cold, transition_after=after)],
        noncurrent_version_transitions=[
            s3.NoncurrentVersionTransition(storage_class=cold, transition_after=after)
        ],
    )
    by_use = s3.Transition(
        storage_class=s3.StorageClass.INTELLIGENT_TIERING, transition_after=Duration.days(1)
    )
    return [uploads, *(s3.LifecycleRule(prefix=prefix, transitions=[by_use]) for prefix in _SELDOM_READ)]
