"""A time of the day in a message."""


def clock(hours: float) -> str:
    days, minutes = divmod(round(hours * 60), 24 * 60)
    later = " the next day" if days == 1 else f" {days} days on" if days else ""
    return "24:00" if hours == 24 else f"{minutes // 60:02}:{minutes % 60:02}{later}"
