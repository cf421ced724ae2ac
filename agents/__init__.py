"""The readable engine: every agent is a Mesa agent, and every message an object."""
