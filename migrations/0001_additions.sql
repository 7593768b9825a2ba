CREATE TABLE `paces` (
	`lane` text PRIMARY KEY NOT NULL,
	`free` integer NOT NULL,
	`per_second` real,
	`learned` integer,
	`is_named` integer
);
--> statement-breakpoint
CREATE TABLE `tasks` (
	`id` text PRIMARY KEY NOT NULL,
	`updated` integer NOT NULL,
	`task` text NOT NULL
);
--> statement-breakpoint
CREATE INDEX `tasks_by_time` ON `tasks` (`updated`);--> statement-breakpoint
ALTER TABLE `inbound` ADD `verbatim` integer DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE `messages` ADD `quoted` text;--> statement-breakpoint
-- The health check counts the wait for the first sweep from here.
INSERT OR IGNORE INTO `bookmarks` VALUES ('sweep', unixepoch() * 1000);
