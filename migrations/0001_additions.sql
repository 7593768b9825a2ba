CREATE TABLE `announcements` (
	`conversation_id` text NOT NULL,
	`listener` text NOT NULL,
	`messages` integer NOT NULL,
	`stale` integer NOT NULL,
	`write` text NOT NULL,
	PRIMARY KEY(`conversation_id`, `listener`)
);
--> statement-breakpoint
CREATE TABLE `paces` (
	`lane` text PRIMARY KEY NOT NULL,
	`free` integer NOT NULL,
	`per_second` real,
	`learned` integer,
	`is_named` integer
);
--> statement-breakpoint
CREATE TABLE `people` (
	`email` text PRIMARY KEY NOT NULL,
	`external_id` text,
	`name` text,
	`locale` text,
	`blocked` integer NOT NULL,
	`past_addresses` text NOT NULL,
	`moved_to` text,
	`version` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `people_by_external_id` ON `people` (`external_id`) WHERE external_id is not null;--> statement-breakpoint
CREATE TABLE `tasks` (
	`id` text PRIMARY KEY NOT NULL,
	`updated` integer NOT NULL,
	`task` text NOT NULL
);
--> statement-breakpoint
CREATE INDEX `tasks_by_time` ON `tasks` (`updated`);--> statement-breakpoint
CREATE TABLE `token_keys` (
	`email` text PRIMARY KEY NOT NULL,
	`key` text NOT NULL,
	`expires` integer NOT NULL,
	`listening` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `token_keys_by_key` ON `token_keys` (`key`);--> statement-breakpoint
CREATE INDEX `token_keys_by_expiry` ON `token_keys` (`expires`);--> statement-breakpoint
ALTER TABLE `conversations` ADD `external_id` text;--> statement-breakpoint
ALTER TABLE `conversations` ADD `locale` text;--> statement-breakpoint
ALTER TABLE `conversations` ADD `notify_delay` integer;--> statement-breakpoint
ALTER TABLE `conversations` ADD `last_public` text;--> statement-breakpoint
ALTER TABLE `conversations` ADD `batches` text DEFAULT '{}' NOT NULL;--> statement-breakpoint
CREATE UNIQUE INDEX `conversations_by_external_id` ON `conversations` (`external_id`) WHERE external_id is not null;--> statement-breakpoint
ALTER TABLE `inbound` ADD `verbatim` integer DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE `inbound` ADD `author` integer;--> statement-breakpoint
ALTER TABLE `inbound` ADD `audience` text;--> statement-breakpoint
ALTER TABLE `inbound` ADD `thread_key` text;--> statement-breakpoint
ALTER TABLE `inbound` ADD `warned` integer DEFAULT false NOT NULL;--> statement-breakpoint
CREATE INDEX `inbound_by_thread` ON `inbound` (`thread_key`) WHERE thread_key is not null;--> statement-breakpoint
CREATE INDEX `inbound_to_retry` ON `inbound` (`conversation_id`,`inbox`,`sender`,`received`) WHERE reason in ('rate-limited', 'review-unavailable');--> statement-breakpoint
ALTER TABLE `inboxes` ADD `forwarders` text DEFAULT '[]' NOT NULL;--> statement-breakpoint
ALTER TABLE `messages` ADD `quoted` text;--> statement-breakpoint
ALTER TABLE `messages` ADD `audience` text;--> statement-breakpoint
CREATE INDEX `messages_hidden` ON `messages` (`conversation_id`,`number`) WHERE deleted or audience is not null;--> statement-breakpoint
ALTER TABLE `outbox` ADD `batch` text;--> statement-breakpoint
ALTER TABLE `outbox` ADD `newcomers` text;--> statement-breakpoint
CREATE INDEX `outbox_by_batch` ON `outbox` (`batch`) WHERE batch is not null;--> statement-breakpoint
ALTER TABLE `participants` ADD `caught_up` integer;--> statement-breakpoint
ALTER TABLE `participants` ADD `past_addresses` text DEFAULT '[]' NOT NULL;--> statement-breakpoint
ALTER TABLE `participants` ADD `external_id` text;--> statement-breakpoint
ALTER TABLE `participants` ADD `locale` text;--> statement-breakpoint
ALTER TABLE `participants` ADD `staff` integer DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE `participants` ADD `seen` integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE `participants` ADD `joined_after` integer;--> statement-breakpoint
ALTER TABLE `participants` ADD `informed_at` integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE `participants` ADD `last_note` text;--> statement-breakpoint
ALTER TABLE `participants` ADD `merged_into` integer;--> statement-breakpoint
CREATE INDEX `participants_with_past` ON `participants` (`past_addresses`) WHERE past_addresses != '[]';--> statement-breakpoint
CREATE INDEX `participants_behind` ON `participants` (`email`,`status`,`activity`,`conversation_id`) WHERE caught_up is not activity and not removed;--> statement-breakpoint
-- The health check counts the wait for the first sweep from here.
INSERT OR IGNORE INTO `bookmarks` VALUES ('sweep', unixepoch() * 1000);
--> statement-breakpoint
UPDATE `participants` SET `caught_up` = `activity`
WHERE `last_read` >= (SELECT `message_count` FROM `conversations` WHERE `id` = `conversation_id`);
--> statement-breakpoint
-- Mail that was posted as a participant from some other address: that address is masked from here on.
UPDATE `participants` SET `past_addresses` = `found`.`addresses`
FROM (
  SELECT `message`.`conversation_id`, `message`.`sender`, json_group_array(DISTINCT `mail`.`sender`) AS `addresses`
  FROM `inbound` `mail` JOIN `messages` `message` ON `message`.`inbound_id` = `mail`.`id`
  WHERE `mail`.`status` = 'posted' AND `mail`.`sender` IS NOT NULL AND NOT EXISTS (
    SELECT 1 FROM `participants` `known` WHERE `known`.`conversation_id` = `message`.`conversation_id`
      AND (`known`.`email` = `mail`.`sender` OR instr(`known`.`aliases`, json_quote(`mail`.`sender`))))
  GROUP BY 1, 2
) AS `found`
WHERE `participants`.`conversation_id` = `found`.`conversation_id` AND `position` = `found`.`sender` AND `email` IS NOT NULL;
