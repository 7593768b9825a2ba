export { ENGLISH as WORDING } from '../../languages/index.ts'
