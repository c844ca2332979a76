from .channels import StereoImage as StereoImage
from .channels import image_of_recording as image_of_recording
from .channels import image_of_response as image_of_response
from .curves import image_angle as image_angle
from .curves import image_shift as image_shift
from .curves import level_difference_db as level_difference_db
from .curves import time_difference as time_difference
from .pair import MicrophonePair as MicrophonePair
