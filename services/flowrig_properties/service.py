"""The properties service, wired. It keeps nothing."""

from flowrig_platform.service import Service
from flowrig_properties.routes import router
from flowrig_properties.states import AirState, WaterState, ZState

SERVICE = Service("properties", router, documents=(WaterState, AirState, ZState))
