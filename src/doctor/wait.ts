/** How long a run waits for the test mail and its event. Node gives up on an answer after 300 s. */
export const WAIT_SECONDS = { usual: 45, most: 240 }
