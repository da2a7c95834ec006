"""The ways in which real G1s have been seen to differ. The defaults are a healthy robot."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from g1bt.syntax.fields import Count, Distance, Duration, Flag, Model, Percent, Speed, Text

Length = Annotated[Distance, Field(ge=0)]


def _check_joints(joints: int) -> int:
    if joints not in (23, 29):
        raise ValueError(f"the simulated robot has 23 or 29 joints, not {joints}")
    return joints


# A docstring here would become a description in the mission schema.
class Quirks(Model):
    pace: Literal["measured", "steady"] | None = Field(
        None, description="As logs show it (measured, the default), or slower and with no sway of the pose (steady)."
    )
    walking_speed: Speed | None = Field(None, ge=0.05, le=1, description="How fast it walks to a goal.")
    start_delay: Duration | None = Field(None, description="How long it stands before it sets off.")
    arrives_short: Length = Field(
        0.2, description="How far from a goal it comes to rest; to a nearer one it only turns."
    )
    goal_while_paused: Literal["starts", "stays_paused", "no_reply_until_resume"] = Field(
        "starts", description="What a new goal (1102) does to a paused robot."
    )
    starts_paused: Flag = Field(False, description="An earlier run left it localised and paused, 3 m from a goal.")
    starts_mapping: Flag = Field(False, description="An earlier run left it mapping.")
    onboard_watchdog: Flag = Field(False, description="`g1bt watchdog` runs on it, and pauses it 1 s into an outage.")
    accepts_after: Duration = Field(0.0, description="How long 1102 takes to be accepted; a pause can overtake it.")
    unanswered_goals: Count = Field(0, description="So many goals are walked without any reply to their 1102.")
    late_arrival: Flag = Field(False, description="The previous goal's task_result comes just after each new 1102.")
    false_arrivals: Count = Field(0, description="So many goals report arrival at half way or at an obstacle.")
    stops_at_false_arrival: Flag = Field(False, description="A false arrival ends the goal; otherwise it walks on.")
    endless_spin: Flag = Field(False, description="A goal that only needs a turn makes it spin without end.")
    arrived_stays_true: Flag = Field(False, description="is_arrived stays true until a second into the next goal.")
    no_ctrl_info: Flag = Field(False, description="ctrl_info never comes.")
    state_names: Literal["field", "vendor", "unknown"] = Field(
        "field", description="ctrl_info's states: FOLLOWING and so on, the vendor's follow, or ones never seen."
    )
    obstacle_report: Literal["ctrl_info", "warning", "key_warning"] = Field(
        "ctrl_info", description="How it tells of an obstacle: in obsInfo, or only as a warning on either SLAM topic."
    )
    no_obstacle_while_paused: Flag = Field(False, description="A paused robot reports no obstacle.")
    pause_needs_goal: Flag = Field(False, description="1201 and 1202 are refused while there is no goal.")
    ignores_pause: Flag = Field(False, description="1201 is answered and does nothing.")
    ignores_zero_velocity: Flag = Field(False, description="A velocity command (7105) is answered and does nothing.")
    ignores_close: Flag = Field(False, description="1901 is answered and does nothing.")

    gait: Count = Field(501, description="The id of its gait. With 0 to 4, such as 1 for damped, it does not move.")
    no_gait_reply: Flag = Field(False, description="The gait query (7001) is never answered.")
    joints: Annotated[Count, AfterValidator(_check_joints)] = Field(29, description="Its model: 23 or 29 joints.")
    services_off: list[Literal["lidar_driver", "unitree_slam"]] = Field(
        [], description="These are switched off, until robot_state is told to switch them on."
    )
    no_version_reply: Flag = Field(False, description="slam_operate never answers the version query.")

    not_ready_for: Duration = Field(0.0, description="How long slam_operate answers with status 3202 at first.")
    empty_refusals: Flag = Field(False, description="A refusal has a status and no body.")
    no_lidar: Flag = Field(False, description="1801 and 1804 are refused with 501.")
    known_maps: list[Text] | None = Field(None, description="The only maps on the robot; any other gets 507.")
    poor_matches: Count = Field(0, description="So many guesses (1804) get 509, however good they are.")
    accepts_any_guess: Flag = Field(False, description="1804 takes its guess for the truth, however wrong it is.")
    localises_off_by: Length = Field(0.0, description="How far from the truth the pose is after a good 1804.")
    pose_gaps: Duration = Field(0.0, description="pos_info drops out for this long, after every 20 s of coming.")
    pose_jitter: Length = Field(0.01, description="The most that noise adds to the reported position.")
    tilted_quaternions: Flag = Field(False, description="Poses carry 13° of tilt and a negative w.")
    no_global_map: Flag = Field(False, description="global_map is never sent.")

    odometry_drift: Percent = Field(0.5, description="The error of odometry, as a share of the distance walked.")
    no_odometry: Flag = Field(False, description="The state estimator is silent.")
    only_fast_odometry: Flag = Field(False, description="Over DDS, odometry comes on the 500 Hz topic only.")
    no_bmsstate: Flag = Field(False, description="The battery is reported in robot_data only.")
    battery_flaps: Percent = Field(0.0, description="The battery reading dips by this much for one second in four.")

    silent_voice: Flag = Field(False, description="The voice service never answers.")
    no_play_state: Flag = Field(False, description="It never reports that playback has begun or ended.")
    hears_itself: Flag = Field(False, description="Its speech recognition reports what it has said itself.")
    no_camera: Flag = Field(False, description="The camera never answers.")
    taught_gestures: list[Text] = Field(["bow", "point", "dance"], description="Its taught motions, of 5 s each.")
    taught_reply_waits: Flag = Field(False, description="The reply to a taught motion comes only at its end.")
    flat_gesture_list: Flag = Field(False, description="It lists its gestures under `actions`, without their times.")
    arm_key: Literal["either", "data", "action_id"] = Field("either", description="The JSON key that 7106 reads.")
    no_hands: Flag = Field(False, description="There are no Dex3 hands.")
    no_touch_sensors: Flag = Field(False, description="The hands have no pressure sensors.")
