CREATE TABLE `bookmarks` (
	`task` text PRIMARY KEY NOT NULL,
	`position` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `conversations` (
	`id` text PRIMARY KEY NOT NULL,
	`created` integer NOT NULL,
	`activity` integer NOT NULL,
	`subject` text,
	`status` text NOT NULL,
	`privacy` text NOT NULL,
	`link` text,
	`metadata` text NOT NULL,
	`inbox` text,
	`message_count` integer NOT NULL,
	`recent_mail` text NOT NULL,
	`version` integer NOT NULL,
	`last_write` text NOT NULL
);
--> statement-breakpoint
CREATE INDEX `conversations_by_activity` ON `conversations` (`status`,`activity`,`id`);--> statement-breakpoint
CREATE TABLE `early_events` (
	`provider_id` text NOT NULL,
	`status` text NOT NULL,
	`detail` text,
	`expires` integer NOT NULL,
	PRIMARY KEY(`provider_id`, `status`)
);
--> statement-breakpoint
CREATE INDEX `early_events_by_expiry` ON `early_events` (`expires`);--> statement-breakpoint
CREATE TABLE `files` (
	`key` text PRIMARY KEY NOT NULL
);
--> statement-breakpoint
CREATE TABLE `inbound` (
	`id` text PRIMARY KEY NOT NULL,
	`received` integer NOT NULL,
	`source` text NOT NULL,
	`envelope_from` text,
	`envelope_to` text NOT NULL,
	`sender` text,
	`subject` text,
	`size` integer NOT NULL,
	`has_raw` integer NOT NULL,
	`status` text NOT NULL,
	`reason` text NOT NULL,
	`detail` text NOT NULL,
	`verdict` text NOT NULL,
	`verdict_detail` text NOT NULL,
	`conversation_id` text,
	`owner` integer,
	`inbox` text,
	`message` integer
);
--> statement-breakpoint
CREATE INDEX `inbound_by_time` ON `inbound` (`received`,`id`);--> statement-breakpoint
CREATE INDEX `inbound_by_status` ON `inbound` (`status`,`received`,`id`);--> statement-breakpoint
CREATE INDEX `inbound_by_conversation` ON `inbound` (`conversation_id`,`received`,`id`);--> statement-breakpoint
CREATE INDEX `inbound_by_sender` ON `inbound` (`sender`);--> statement-breakpoint
CREATE INDEX `inbound_by_envelope` ON `inbound` (`envelope_from`) WHERE envelope_from is not sender;--> statement-breakpoint
CREATE INDEX `inbound_awaiting_dns` ON `inbound` (`received`) WHERE reason = 'dns-unavailable';--> statement-breakpoint
CREATE TABLE `inboxes` (
	`address` text PRIMARY KEY NOT NULL,
	`created` integer NOT NULL,
	`participants` text NOT NULL,
	`privacy` text NOT NULL,
	`metadata` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `labels` (
	`conversation_id` text NOT NULL,
	`key` text NOT NULL,
	`value` text NOT NULL,
	`status` text NOT NULL,
	`activity` integer NOT NULL,
	PRIMARY KEY(`conversation_id`, `key`)
);
--> statement-breakpoint
CREATE INDEX `labels_by_activity` ON `labels` (`key`,`value`,`status`,`activity`,`conversation_id`);--> statement-breakpoint
CREATE TABLE `mailbox` (
	`id` text PRIMARY KEY NOT NULL,
	`created` integer NOT NULL,
	`conversation_id` text NOT NULL,
	`recipient` text NOT NULL,
	`subject` text NOT NULL
);
--> statement-breakpoint
CREATE INDEX `mailbox_by_time` ON `mailbox` (`created`,`id`);--> statement-breakpoint
CREATE TABLE `messages` (
	`conversation_id` text NOT NULL,
	`number` integer NOT NULL,
	`created` integer NOT NULL,
	`sender` integer NOT NULL,
	`via` text NOT NULL,
	`inbound_id` text,
	`truncated` integer NOT NULL,
	`deleted` integer NOT NULL,
	`size` integer NOT NULL,
	`notified` text NOT NULL,
	`attachments` text NOT NULL,
	`omitted` text NOT NULL,
	`text` text NOT NULL,
	PRIMARY KEY(`conversation_id`, `number`)
);
--> statement-breakpoint
CREATE UNIQUE INDEX `messages_by_inbound` ON `messages` (`inbound_id`) WHERE inbound_id is not null;--> statement-breakpoint
CREATE TABLE `outages` (
	`lane` text PRIMARY KEY NOT NULL,
	`needs_setup` integer NOT NULL,
	`error` text NOT NULL,
	`since` integer NOT NULL,
	`failed` integer NOT NULL,
	`probed` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `outbox` (
	`id` text PRIMARY KEY NOT NULL,
	`conversation_id` text NOT NULL,
	`lane` text NOT NULL,
	`kind` text NOT NULL,
	`version` integer NOT NULL,
	`message` integer,
	`participant` integer,
	`inbound_id` text,
	`status` text NOT NULL,
	`attempts` integer NOT NULL,
	`queued` integer NOT NULL,
	`updated` integer NOT NULL,
	`due` integer,
	`error` text,
	`provider_id` text
);
--> statement-breakpoint
CREATE INDEX `outbox_pending` ON `outbox` (`conversation_id`,`lane`,`version`) WHERE due is not null;--> statement-breakpoint
CREATE INDEX `outbox_by_due` ON `outbox` (`due`) WHERE due is not null;--> statement-breakpoint
CREATE INDEX `outbox_by_provider_id` ON `outbox` (`provider_id`) WHERE provider_id is not null;--> statement-breakpoint
CREATE INDEX `outbox_failed` ON `outbox` (`updated`,`id`) WHERE status in ('failed', 'bounced');--> statement-breakpoint
CREATE TABLE `participants` (
	`conversation_id` text NOT NULL,
	`position` integer NOT NULL,
	`email` text,
	`name` text,
	`token` text NOT NULL,
	`removed` integer NOT NULL,
	`subscribed` integer NOT NULL,
	`aliases` text NOT NULL,
	`last_read` integer NOT NULL,
	`asked` integer,
	`status` text NOT NULL,
	`activity` integer NOT NULL,
	PRIMARY KEY(`conversation_id`, `position`)
);
--> statement-breakpoint
CREATE INDEX `participants_by_activity` ON `participants` (`email`,`removed`,`status`,`activity`,`conversation_id`);--> statement-breakpoint
CREATE INDEX `participants_with_aliases` ON `participants` (`aliases`) WHERE aliases != '[]';--> statement-breakpoint
CREATE TABLE `rate_windows` (
	`key` text PRIMARY KEY NOT NULL,
	`count` integer NOT NULL,
	`expires` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `rate_windows_by_expiry` ON `rate_windows` (`expires`);--> statement-breakpoint
CREATE TABLE `receipts` (
	`key` text PRIMARY KEY NOT NULL,
	`request` text NOT NULL,
	`owner` text NOT NULL,
	`message` integer,
	`expires` integer NOT NULL,
	`result` text
);
--> statement-breakpoint
CREATE INDEX `receipts_by_owner` ON `receipts` (`owner`);--> statement-breakpoint
CREATE INDEX `receipts_by_expiry` ON `receipts` (`expires`);--> statement-breakpoint
CREATE TABLE `suppressions` (
	`email` text PRIMARY KEY NOT NULL,
	`created` integer NOT NULL,
	`reason` text NOT NULL,
	`detail` text
);
