from django import forms

from pvdog.base.stations.models import Station


class StationField(forms.ModelChoiceField[Station]):
    def label_from_instance(self, station: Station) -> str:
        # Several stations share a name, and JMA's own list gives no prefecture.
        place = f"{station.latitude:.1f}°N {station.longitude:.1f}°E"
        return f"{station} ({station.area or place})"
